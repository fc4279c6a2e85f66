import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ScheduleAnswer } from "../../schedule/schedule-status.ts";
import type { Rule, Schedule } from "../../settings/schedule-format.ts";
import { api } from "../box/api.ts";
import { settingsEpoch } from "../box/link.ts";
import { Card } from "../parts/card.tsx";
import { FormDialog } from "../parts/form-dialog.tsx";
import { attempt } from "../parts/toast.tsx";
import { sentence } from "../words.ts";
import { NextCard } from "./next-card.tsx";
import { RuleDialog } from "./rule-dialog.tsx";
import { colourOf, describeWhat, describeWhen } from "./rule-words.ts";
import { WeekCard } from "./week-card.tsx";

const OWN_ZONE = new Intl.DateTimeFormat().resolvedOptions().timeZone;

const stored = signal<ScheduleAnswer | null>(null);

async function load(): Promise<void> {
  stored.value = await api<ScheduleAnswer>("GET", "schedule");
}

async function save(change: Partial<Schedule>): Promise<void> {
  stored.value = await api<ScheduleAnswer>("PUT", "schedule", { ...stored.value, ...change });
}

/** A rule that is open in a dialog is found again by its content, since the schedule may be changed from elsewhere. */
function replace(old: Rule, ...fresh: Rule[]): Promise<void> {
  const rules = stored.value?.rules ?? [];
  const index = rules.includes(old)
    ? rules.indexOf(old)
    : rules.findIndex((rule) => JSON.stringify(rule) === JSON.stringify(old));
  if (index < 0)
    return Promise.reject(new Error("this rule has just been changed from elsewhere: cancel, and open it again"));
  return save({ rules: rules.toSpliced(index, 1, ...fresh) });
}

interface Template {
  readonly title: string;
  rule(rules: readonly Rule[]): Rule;
  add(rule: Rule, rules: readonly Rule[]): Partial<Schedule>;
}

/** The first span that matches wins, so what is more particular goes higher. */
const TEMPLATES: readonly Template[] = [
  {
    title: "Opening hours",
    rule: () => ({ name: "Open", from: "08:00", to: "20:00", play: {} }),
    add: (rule, rules) => ({ rules: [...rules, rule], otherwise: "standby" }),
  },
  {
    title: "Advert or announcement",
    rule(rules) {
      const { from, to } = rules.findLast(({ play }) => play) ?? {};
      return { name: "Advert", ...(from && { from }), ...(to && { to }), everyMinutes: 15, announce: "" };
    },
    add: (rule, rules) => ({ rules: [...rules, rule] }),
  },
  {
    title: "Other music or volume",
    rule: () => ({ name: "Evening", from: "17:00", to: "20:00", play: {} }),
    add: (rule, rules) => ({ rules: rules.toSpliced(rules.findLastIndex(({ standby }) => standby) + 1, 0, rule) }),
  },
  {
    title: "Closed days",
    rule: () => ({ name: "Holiday", dates: [], standby: true }),
    add: (rule, rules) => ({ rules: [rule, ...rules] }),
  },
];

function RuleRow({
  rules,
  index,
  onEdit,
  onDelete,
}: {
  rules: readonly Rule[];
  index: number;
  onEdit(): void;
  onDelete(): void;
}): VNode {
  const rule = rules[index] as Rule;
  const name = rule.name ?? `Rule ${index + 1}`;
  const above = rule.announce ? -1 : rules.findLastIndex((other, place) => place < index && !other.announce);
  const raise = (): Promise<void> => attempt(save({ rules: rules.toSpliced(index, 1).toSpliced(above, 0, rule) }));
  return (
    <li class="rule">
      <span class={`swatch ${colourOf(rules, index)}`} />
      <div>
        <strong>{name}</strong>
        <p>{describeWhen(rule)}</p>
        <p class="muted">{describeWhat(rule)}</p>
      </div>
      <div class="row">
        <button type="button" class="small" aria-label={`Edit ${name}`} onClick={onEdit}>
          Edit
        </button>
        <button type="button" class="small" aria-label={`Delete ${name}`} onClick={onDelete}>
          Delete
        </button>
        {above >= 0 && (
          <button type="button" class="small" aria-label={`Move up ${name}`} onClick={raise}>
            Move up
          </button>
        )}
      </div>
    </li>
  );
}

function Rules({ schedule: { rules, warnings = [] } }: { schedule: ScheduleAnswer }): VNode {
  const [dialog, setDialog] = useState<VNode | null>(null);
  const close = (): void => setDialog(null);
  const add = ({ title, rule, add: added }: Template): void =>
    setDialog(
      <RuleDialog
        key={title}
        title={title}
        rule={rule(rules)}
        onSave={(fresh) => save(added(fresh, stored.value?.rules ?? []))}
        onClose={close}
      />,
    );
  const edit = (rule: Rule): void =>
    setDialog(
      <RuleDialog title="Edit the rule" rule={rule} onSave={(fresh) => replace(rule, fresh)} onClose={close} />,
    );
  const remove = async (rule: Rule): Promise<void> => {
    await replace(rule);
    // Without any opening hours the box would never play again.
    if (rule.play && !stored.value?.rules.some(({ play }) => play)) await save({ otherwise: "play" });
  };
  const confirm = (rule: Rule): void =>
    setDialog(
      <FormDialog
        title={`Delete ${rule.name ?? "the rule"}?`}
        action="Delete"
        isDangerous
        onSubmit={() => remove(rule)}
        onClose={close}
      >
        <p>{describeWhen(rule)}.</p>
      </FormDialog>,
    );
  return (
    <Card title="Rules">
      {rules.length === 0 && (
        <p class="muted">There are none yet. Add opening hours, or an advert that plays by the clock.</p>
      )}
      <fieldset class="row" aria-label="Add a rule">
        {TEMPLATES.map((template) => (
          <button
            key={template.title}
            type="button"
            class="small"
            aria-label={`Add ${template.title.toLowerCase()}`}
            onClick={() => add(template)}
          >
            + {template.title}
          </button>
        ))}
      </fieldset>
      {warnings.map((warning) => (
        <p key={warning} class="alert warning" role="status">
          {sentence(warning)}
        </p>
      ))}
      <ol class="lines">
        {rules.map((rule, index) => (
          <RuleRow key={index} rules={rules} index={index} onEdit={() => edit(rule)} onDelete={() => confirm(rule)} />
        ))}
      </ol>
      {rules.filter(({ announce }) => !announce).length > 1 && (
        <p class="muted">Where hours overlap, the higher rule wins.</p>
      )}
      {dialog}
    </Card>
  );
}

function Basics({ schedule: { timeZone, otherwise } }: { schedule: ScheduleAnswer }): VNode {
  const zones = [...new Set([timeZone, OWN_ZONE, "UTC", ...Intl.supportedValuesOf("timeZone")])].sort();
  const change = (part: Partial<Schedule>): Promise<void> => attempt(save(part), "saved");
  return (
    <Card title="In general">
      <div class="stack">
        <label>
          Outside the rules' hours
          <select
            value={otherwise}
            onChange={(event) => change({ otherwise: event.currentTarget.value as typeof otherwise })}
          >
            <option value="standby">Standby</option>
            <option value="play">Play the usual sources</option>
          </select>
        </label>
        <label>
          Time zone
          <select value={timeZone} onChange={(event) => change({ timeZone: event.currentTarget.value })}>
            {zones.map((zone) => (
              <option key={zone}>{zone}</option>
            ))}
          </select>
        </label>
      </div>
    </Card>
  );
}

/** Two names may mean one zone, so it is their clocks that are compared. */
function ZoneNotice({ timeZone }: { timeZone: string }): VNode | null {
  const clockIn = (zone: string): string =>
    new Date().toLocaleTimeString("en-GB", { timeZone: zone, timeStyle: "short" });
  if (clockIn(timeZone) === clockIn(OWN_ZONE)) return null;
  return (
    <p class="alert warning row apart">
      <span>
        The box keeps {timeZone} time, in which it is {clockIn(timeZone)}.
      </span>
      <button type="button" class="small" onClick={() => attempt(save({ timeZone: OWN_ZONE }), "saved")}>
        Use {OWN_ZONE}
      </button>
    </p>
  );
}

export function ScheduleView(): VNode | null {
  const schedule = stored.value;
  useEffect(() => void attempt(load()), [settingsEpoch.value]);
  return (
    schedule && (
      <>
        <ZoneNotice timeZone={schedule.timeZone} />
        <div class="pair top-aligned">
          <div class={`stack wide ${schedule.rules.length === 0 ? "after-rules" : ""}`}>
            <NextCard />
            <WeekCard rules={schedule.rules} />
          </div>
          <div class="stack wide">
            <Rules schedule={schedule} />
            <Basics schedule={schedule} />
          </div>
        </div>
      </>
    )
  );
}
