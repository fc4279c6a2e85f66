// The parts of a rule's form. Each shows a value, and hands back a new one.
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { DAYS, type Day } from "../../settings/schedule-format.ts";
import { byName, listing, refreshListing } from "../library/listing.ts";
import { forgetOutcome, UploadButton, UploadProgress, upload } from "../library/uploads.tsx";
import { capitalised } from "../words.ts";

interface Props<Value> {
  readonly value: Value;
  readonly onChange: (value: Value) => void;
}

/** A longer list is of no use on a phone. Any other path can be typed. */
const MAX_OPTIONS = 300;
const TYPED = "typed";

export function Check({ value, onChange, children }: Props<boolean> & { children: ComponentChildren }): VNode {
  return (
    <label class="check">
      <input type="checkbox" checked={value} onChange={(event) => onChange(event.currentTarget.checked)} />
      {children}
    </label>
  );
}

export function TimeField({ label, value, onChange }: Props<string> & { label: string }): VNode {
  const [hasSeconds] = useState(value.length > "HH:MM".length);
  return (
    <label>
      {label}
      <input
        type="time"
        required
        step={hasSeconds ? 1 : 60}
        value={value.replace(/^24/, "00")}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </label>
  );
}

export function NumberField({
  label,
  value,
  onChange,
  ...input
}: Props<number | undefined> & {
  label: string;
  min: number;
  max: number;
  required?: boolean;
  placeholder?: string;
}): VNode {
  return (
    <label>
      {label}
      <input
        type="number"
        inputMode="numeric"
        {...input}
        value={value ?? ""}
        onInput={({ currentTarget }) => onChange(currentTarget.value === "" ? undefined : Number(currentTarget.value))}
      />
    </label>
  );
}

export function DaysField({ value, onChange }: Props<readonly Day[]>): VNode {
  const toggle = (day: Day): void => onChange(DAYS.filter((one) => value.includes(one) !== (one === day)));
  return (
    <fieldset class="days" aria-label="Days">
      {DAYS.map((day) => (
        <button key={day} type="button" aria-pressed={value.includes(day)} onClick={() => toggle(day)}>
          {capitalised(day)}
        </button>
      ))}
    </fieldset>
  );
}

interface ListProps<Item> extends Props<readonly Item[]> {
  readonly noun: string;
  readonly addLabel: string;
  readonly fresh: Item;
  readonly fewest?: number;
  readonly draw: (item: Item, onChange: (item: Item) => void, number: number) => VNode;
}

export function ListField<Item>({ value, onChange, noun, addLabel, fresh, fewest = 0, draw }: ListProps<Item>): VNode {
  return (
    <>
      {value.map((item, place) => (
        <div key={place} class="list-item">
          {draw(item, (changed) => onChange(value.with(place, changed)), place + 1)}
          {value.length > fewest && (
            <button
              type="button"
              class="plain"
              aria-label={`Remove ${noun} ${place + 1}`}
              onClick={() => onChange(value.toSpliced(place, 1))}
            >
              Remove
            </button>
          )}
        </div>
      ))}
      <button type="button" class="plain" onClick={() => onChange([...value, fresh])}>
        {addLabel}
      </button>
    </>
  );
}

/** Whole dates, as a date field has them. `last` is empty for a single day. */
export interface DateRange {
  readonly first: string;
  readonly last: string;
  readonly isYearly: boolean;
}

export function DateRangeField({ value, onChange }: Props<DateRange>): VNode {
  return (
    <div class="row fill">
      <label>
        First day
        <input
          type="date"
          required
          value={value.first}
          onInput={(event) => onChange({ ...value, first: event.currentTarget.value })}
        />
      </label>
      <label>
        Last day, if more
        <input
          type="date"
          value={value.last}
          onInput={(event) => onChange({ ...value, last: event.currentTarget.value })}
        />
      </label>
      <Check value={value.isYearly} onChange={(isYearly) => onChange({ ...value, isYearly })}>
        Every year
      </Check>
    </div>
  );
}

function libraryOptions(paths: readonly string[]): { url: string; label: string }[] {
  const folders = paths.flatMap((path) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index)));
  return [
    ...[...new Set(folders)]
      .sort(byName)
      .map((path) => ({ url: `library://${path}`, label: `${path}/ (each in turn)` })),
    ...paths.toSorted(byName).map((path) => ({ url: `library://${path}`, label: path })),
  ].slice(0, MAX_OPTIONS);
}

interface SourceFieldProps extends Props<string> {
  readonly label: string;
  /** What no URL means. Without it, one is required. */
  readonly none?: string;
}

/** Something from the library, uploaded here if need be, or any URL. */
export function SourceField({ label, none, value, onChange }: SourceFieldProps): VNode {
  const files = listing.value?.files;
  const options = useMemo(() => libraryOptions(files?.map(({ path }) => path) ?? []), [files]);
  const [wantsTyping, setWantsTyping] = useState(false);
  const isTyped = wantsTyping || (value !== "" && !options.some(({ url }) => url === value));
  useEffect(() => {
    forgetOutcome();
    refreshListing().catch(() => {});
  }, []);
  const choose = (choice: string): void => {
    setWantsTyping(choice === TYPED);
    onChange(choice === TYPED ? "" : choice);
  };
  return (
    <>
      <label>
        {label}
        <select
          aria-label={label}
          required={!none}
          value={isTyped ? TYPED : value}
          onChange={(event) => choose(event.currentTarget.value)}
        >
          <option value="">{none ?? "Choose, or upload a file"}</option>
          {options.map(({ url, label }) => (
            <option key={url} value={url}>
              {label}
            </option>
          ))}
          <option value={TYPED}>Another URL…</option>
        </select>
      </label>
      {isTyped && (
        <input
          aria-label="URL"
          inputMode="url"
          autocapitalize="off"
          required
          placeholder="http://… or library://…"
          value={value}
          onInput={(event) => onChange(event.currentTarget.value)}
        />
      )}
      {!none && (
        <>
          <UploadButton
            label="Upload a file"
            takes="file"
            class="plain"
            onUploads={(uploads) => upload("", uploads).then(([path]) => path && choose(`library://${path}`))}
          />
          <UploadProgress />
        </>
      )}
    </>
  );
}
