import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DAYS, type Day, type Rule } from "../../settings/schedule-format.ts";
import { Choices } from "../parts/buttons.tsx";
import { FormDialog } from "../parts/form-dialog.tsx";
import {
  Check,
  type DateRange,
  DateRangeField,
  DaysField,
  ListField,
  NumberField,
  SourceField,
  TimeField,
} from "./rule-fields.tsx";

const REPEATS = ["Repeating", "At set times"] as const;
const STANDBY_CHOICES = { usual: undefined, always: true, never: false } as const;
const NO_DATE: DateRange = { first: "", last: "", isYearly: false };

/** All that the form can show, so that nothing typed is lost while a choice hides it. */
interface Draft {
  readonly name: string;
  readonly days: readonly Day[];
  readonly dates: readonly DateRange[];
  readonly isAllDay: boolean;
  readonly from: string;
  readonly to: string;
  readonly isRepeating: boolean;
  readonly at: readonly string[];
  readonly everyMinutes: number | undefined;
  readonly url: string;
  readonly volume: number | undefined;
  readonly waitForTrackEnd: boolean;
  readonly inStandby: boolean | undefined;
}

function rangeOf(text: string): DateRange {
  const isYearly = !/^\d{4}/.test(text);
  const year = new Date().getFullYear();
  // A date field takes 29 February only in a leap year.
  const whole = (date: string): string =>
    isYearly ? `${date === "02-29" ? year + 4 - (year % 4) : year}-${date}` : date;
  const [first = "", last = ""] = text.split("..").map(whole);
  return { first, last, isYearly };
}

function textOf({ first, last, isYearly }: DateRange): string {
  return [...new Set([first, last || first])].map((date) => (isYearly ? date.slice(-"MM-DD".length) : date)).join("..");
}

function draftOf(rule: Rule): Draft {
  const isAllDay = !rule.from && !rule.to && !rule.at;
  const [from, to] = rule.from || rule.to ? [rule.from ?? "00:00", rule.to ?? "24:00"] : ["09:00", "18:00"];
  return {
    name: rule.name ?? "",
    days: rule.days ?? DAYS,
    dates: rule.dates?.length === 0 ? [NO_DATE] : (rule.dates?.map(rangeOf) ?? []),
    isAllDay,
    from,
    to,
    isRepeating: !rule.at,
    at: rule.at ?? ["12:00"],
    everyMinutes: rule.everyMinutes ?? 15,
    url: rule.announce ?? rule.play?.urls?.[0] ?? "",
    volume: rule.volume ?? rule.play?.volume,
    waitForTrackEnd: rule.waitForTrackEnd ?? false,
    inStandby: rule.inStandby,
  };
}

function ruleOf(draft: Draft, before: Rule): Rule {
  const { name, days, dates, from, to, url, volume, everyMinutes = 0, inStandby } = draft;
  if (days.length === 0) throw new Error("choose at least one day");
  const when = {
    name,
    ...(days.length < DAYS.length && { days }),
    ...(dates.length > 0 && { dates: dates.map(textOf) }),
  };
  const hours = draft.isAllDay ? {} : { from, to };
  const level = volume === undefined ? {} : { volume };
  if (before.standby) return { ...when, ...hours, standby: true };
  // The form shows the first source, and keeps the backups that the API gave it.
  const urls = url === "" ? {} : { urls: [url, ...(before.play?.urls?.slice(1) ?? [])] };
  if (before.play) return { ...when, ...hours, play: { ...urls, ...level } };
  return {
    ...when,
    ...(draft.isRepeating ? { ...hours, everyMinutes } : { at: draft.at }),
    announce: url,
    ...level,
    ...(draft.waitForTrackEnd && { waitForTrackEnd: true }),
    ...(inStandby !== undefined && { inStandby }),
  };
}

interface PartProps {
  readonly draft: Draft;
  readonly set: (change: Partial<Draft>) => void;
}

function Hours({ draft, set }: PartProps): VNode {
  return (
    <>
      {!draft.isAllDay && (
        <div class="row fill halves">
          <TimeField label="From" value={draft.from} onChange={(from) => set({ from })} />
          <TimeField label="Until" value={draft.to} onChange={(to) => set({ to })} />
        </div>
      )}
      {!draft.isAllDay && draft.to > "00:00" && draft.to <= draft.from && <p class="muted">It ends on the next day.</p>}
      <Check value={draft.isAllDay} onChange={(isAllDay) => set({ isAllDay })}>
        All day
      </Check>
    </>
  );
}

function Repeats({ draft, set }: PartProps): VNode {
  return (
    <>
      <Choices
        label="When it plays"
        names={REPEATS}
        chosen={REPEATS[draft.isRepeating ? 0 : 1]}
        onChoose={(name) => set({ isRepeating: name === REPEATS[0] })}
      />
      {draft.isRepeating ? (
        <>
          <NumberField
            label="Minutes between plays"
            min={1}
            max={1440}
            required
            value={draft.everyMinutes}
            onChange={(everyMinutes) => set({ everyMinutes })}
          />
          <Hours draft={draft} set={set} />
        </>
      ) : (
        <ListField
          noun="time"
          addLabel="Add a time"
          fresh=""
          fewest={1}
          value={draft.at}
          onChange={(at) => set({ at })}
          draw={(time, onChange, number) => <TimeField label={`Time ${number}`} value={time} onChange={onChange} />}
        />
      )}
    </>
  );
}

function AnnouncementOptions({ draft, set }: PartProps): VNode {
  const chosen = draft.inStandby === undefined ? "usual" : draft.inStandby ? "always" : "never";
  return (
    <details open={draft.volume !== undefined || draft.waitForTrackEnd || chosen !== "usual" || undefined}>
      <summary>Volume and more</summary>
      <div class="stack">
        <NumberField
          label="Volume"
          min={0}
          max={100}
          placeholder="As the music"
          value={draft.volume}
          onChange={(volume) => set({ volume })}
        />
        <Check value={draft.waitForTrackEnd} onChange={(waitForTrackEnd) => set({ waitForTrackEnd })}>
          Wait for the end of a stored track
        </Check>
        <label>
          In standby
          <select
            value={chosen}
            onChange={({ currentTarget }) => set({ inStandby: STANDBY_CHOICES[currentTarget.value as typeof chosen] })}
          >
            <option value="usual">
              {draft.isRepeating ? "Keeps to the opening hours" : "Plays, but not on closed days"}
            </option>
            <option value="always">Always plays</option>
            <option value="never">Never plays</option>
          </select>
        </label>
      </div>
    </details>
  );
}

interface RuleDialogProps {
  readonly title: string;
  readonly rule: Rule;
  readonly onSave: (rule: Rule) => Promise<void>;
  readonly onClose: () => void;
}

export function RuleDialog({ title, rule, onSave, onClose }: RuleDialogProps): VNode {
  const [draft, setDraft] = useState(() => draftOf(rule));
  const set: PartProps["set"] = (change) => setDraft((old) => ({ ...old, ...change }));
  const isAnnouncement = rule.announce !== undefined;
  return (
    <FormDialog title={title} action="Save" onSubmit={async () => onSave(ruleOf(draft, rule))} onClose={onClose}>
      <label>
        Name
        <input value={draft.name} maxLength={80} onInput={(event) => set({ name: event.currentTarget.value })} />
      </label>
      {isAnnouncement && <SourceField label="What to play" value={draft.url} onChange={(url) => set({ url })} />}
      {isAnnouncement ? <Repeats draft={draft} set={set} /> : <Hours draft={draft} set={set} />}
      <DaysField value={draft.days} onChange={(days) => set({ days })} />
      <ListField
        noun="date"
        addLabel={draft.dates.length > 0 ? "Add a date" : "Only on certain dates…"}
        fresh={NO_DATE}
        value={draft.dates}
        onChange={(dates) => set({ dates })}
        draw={(range, onChange) => <DateRangeField value={range} onChange={onChange} />}
      />
      {rule.play && (
        <>
          <SourceField label="Music" none="The usual sources" value={draft.url} onChange={(url) => set({ url })} />
          <NumberField
            label="Volume"
            min={0}
            max={100}
            placeholder="The usual volume"
            value={draft.volume}
            onChange={(volume) => set({ volume })}
          />
        </>
      )}
      {isAnnouncement && <AnnouncementOptions draft={draft} set={set} />}
    </FormDialog>
  );
}
