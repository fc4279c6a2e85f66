import { computed } from "@preact/signals";
import type { VNode } from "preact";
import type { ScheduleSection, Upcoming } from "../../schedule/schedule-status.ts";
import { status } from "../box/link.ts";
import { Card } from "../parts/card.tsx";
import { weekdayOf } from "./rule-words.ts";

const ACTIONS = { play: "Music", standby: "Standby", announce: "Announcement" } as const;

/** As text, so that the card is drawn only when it changes. */
const sectionText = computed(() => JSON.stringify(status.value?.sections.schedule ?? null));
const isPlaying = computed(() => status.value?.transport === "play");

function describe({ action, rule }: Omit<Upcoming, "time">): string {
  return rule ? `${ACTIONS[action]}: ${rule}` : ACTIONS[action];
}

export function NextCard(): VNode | null {
  const section: ScheduleSection | null = JSON.parse(sectionText.value);
  if (!section) return null;
  const { now, next } = section;
  if (!now) {
    return (
      <p class="alert warning">
        <strong>The box does not know the time yet.</strong> It plays its usual sources and no announcements, until it
        has reached a time server.
      </p>
    );
  }
  const isByHand = isPlaying.value !== (now.action === "play");
  return (
    <Card title="Now and next" tools={<a href="#played">What was played</a>}>
      <ol class="coming">
        <li>
          <strong>Now</strong>
          <span>
            {describe(now)}{" "}
            {isByHand && <span class="badge warning">{isPlaying.value ? "Started" : "Stopped"} by hand</span>}
          </span>
        </li>
        {next.map((one) => (
          <li key={one.time + describe(one)}>
            <span class="muted">
              {weekdayOf(one.time.slice(0, 10))} {one.time.slice(11).replace(/:00$/, "")}
            </span>
            <span>{describe(one)}</span>
          </li>
        ))}
      </ol>
    </Card>
  );
}
