import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { DayPlan, Week } from "../../schedule/schedule-status.ts";
import { DAY_SECONDS, type Rule, secondsOf, timeOf } from "../../settings/schedule-format.ts";
import { usePolled } from "../box/use-polled.ts";
import { Card } from "../parts/card.tsx";
import { counted } from "../words.ts";
import { colourOf, describeDate, weekdayOf } from "./rule-words.ts";

const REFRESH_MS = 60_000;
const WEEK_MS = 7 * 86_400_000;
const HOUR_MARKS = [0, 6, 12, 18, 24];

const percent = (seconds: number): string => `${(100 * seconds) / DAY_SECONDS}%`;

function DayRow({ day, rules, now }: { day: DayPlan; rules: readonly Rule[]; now: string }): VNode {
  const { date, spans, announcements } = day;
  const told = spans.map(({ from, to, rule, isStandby }) => {
    const name = rules[rule ?? -1]?.name;
    return `${timeOf(from)} to ${timeOf(to)} ${isStandby ? "standby" : "music"}${name ? ` (${name})` : ""}`;
  });
  const isToday = now.startsWith(date);
  return (
    <li class={isToday ? "today" : ""}>
      <span>
        {weekdayOf(date)} <span class="muted">{Number(date.slice(8))}</span>
      </span>
      <div
        class="day"
        role="img"
        aria-label={`${weekdayOf(date)}: ${[...told, counted(announcements.length, "announcement")].join(", ")}`}
      >
        {spans.map(({ from, to, rule, isStandby }, place) => (
          <span
            key={from}
            class={`span ${isStandby && rule === null ? "" : colourOf(rules, rule)}`}
            style={{ left: percent(from), width: percent(Math.max(0, to - from)) }}
            title={told[place]}
          />
        ))}
        <svg viewBox={`0 0 ${DAY_SECONDS} 1`} preserveAspectRatio="none" aria-hidden="true">
          <path d={announcements.map((seconds) => `M${seconds} 0v1`).join("")} />
        </svg>
        {isToday && <span class="now" style={{ left: percent(secondsOf(now.slice(11))) }} />}
      </div>
    </li>
  );
}

export function WeekCard({ rules }: { rules: readonly Rule[] }): VNode {
  const [from, setFrom] = useState("");
  const [week, refresh] = usePolled<Week>(`schedule/week?from=${from}`, REFRESH_MS);
  // Each answer of the box brings a new list, also where only the zone has changed.
  useEffect(refresh, [rules]);
  const [first = "", last = ""] = [week?.days[0]?.date, week?.days.at(-1)?.date];
  const step = (label: string, weeks: number): VNode => (
    <button
      type="button"
      class="round"
      aria-label={label}
      onClick={() => setFrom(new Date(Date.parse(first) + weeks * WEEK_MS).toISOString().slice(0, 10))}
    >
      {weeks < 0 ? "‹" : "›"}
    </button>
  );
  const tools = week && (
    <div class="row">
      {step("The week before", -1)}
      <span class="muted">
        {describeDate(first.slice(5))} to {describeDate(last.slice(5))}
      </span>
      {step("The week after", 1)}
    </div>
  );
  return (
    <Card title="The week" tools={tools}>
      <ol class="week">
        <li aria-hidden="true">
          <span />
          <div class="hours muted">
            {HOUR_MARKS.map((hour) => (
              <span key={hour}>{hour}</span>
            ))}
          </div>
        </li>
        {week?.days.map((day) => (
          <DayRow key={day.date} day={day} rules={rules} now={week.now} />
        ))}
      </ol>
      <p class="muted">Colour is music, and grey is standby. Each tick is an announcement.</p>
    </Card>
  );
}
