import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { SettingName } from "../../settings/table.ts";
import { settingsEpoch } from "../box/link.ts";
import { Card } from "../parts/card.tsx";
import { attempt, tell } from "../parts/toast.tsx";
import { counted } from "../words.ts";
import { changedNames, discard, loadSettings, save, stored } from "./draft.ts";
import { Field, fieldId } from "./field.tsx";
import { FIELDS, type FormField, findFields, GROUP_TITLES } from "./form.ts";

const query = signal("");
const openGroup = signal(GROUP_TITLES[0]);
const showsAdvanced = signal(false);

function open(group: string | undefined): void {
  query.value = "";
  openGroup.value = group;
  showsAdvanced.value = false;
}

function goToField(name: SettingName): void {
  if (!document.getElementById(fieldId(name))) {
    open(FIELDS.find((field) => field.name === name)?.group);
    showsAdvanced.value = true;
  }
  requestAnimationFrame(() => document.getElementById(fieldId(name))?.focus());
}

/** A rare setting is folded away only while it has its default. */
function isFolded({ name, setting }: FormField): boolean {
  return setting.advanced === true && stored.value?.[name] === setting.default && !changedNames.value.includes(name);
}

function Group({ title, fields, mayFold }: { title: string; fields: FormField[]; mayFold: boolean }): VNode {
  const shown = fields.filter((field) => !(mayFold && isFolded(field)));
  const unfold = (): void => {
    showsAdvanced.value = true;
    const first = fields.find(isFolded);
    if (first) requestAnimationFrame(() => goToField(first.name));
  };
  return (
    <Card title={title} tools={title === "Access" && <a href="#system">Change the password</a>}>
      <div class="lines">
        {shown.map((field) => (
          <Field key={field.name} field={field} />
        ))}
      </div>
      {shown.length < fields.length && (
        <button type="button" class="plain" onClick={unfold}>
          Show {counted(fields.length - shown.length, "more setting")}
        </button>
      )}
    </Card>
  );
}

function Groups(): VNode {
  const isSearching = query.value.trim() !== "";
  const fields = isSearching ? findFields(query.value) : FIELDS.filter(({ group }) => group === openGroup.value);
  return (
    <>
      {GROUP_TITLES.map((title) => {
        const own = fields.filter(({ group }) => group === title);
        const mayFold = !isSearching && !showsAdvanced.value;
        return own.length > 0 && <Group key={title} title={title} fields={own} mayFold={mayFold} />;
      })}
      {fields.length === 0 && <p class="card muted">No setting matches that.</p>}
    </>
  );
}

function Finder(): VNode {
  const changedGroups = FIELDS.filter(({ name }) => changedNames.value.includes(name)).map(({ group }) => group);
  return (
    <div class="finder">
      <input
        type="search"
        aria-label="Search the settings"
        placeholder="Search"
        value={query.value}
        onInput={(event) => {
          query.value = event.currentTarget.value;
        }}
      />
      <nav aria-label="Groups of settings">
        {GROUP_TITLES.map((title) => (
          <button
            key={title}
            type="button"
            aria-current={query.value.trim() === "" && title === openGroup.value}
            onClick={() => open(title)}
          >
            {title}
            {changedGroups.includes(title) && <span class="unsaved" title="Not saved yet" />}
          </button>
        ))}
      </nav>
    </div>
  );
}

async function saveAndTell(): Promise<void> {
  const faulty = await save();
  if (faulty) goToField(faulty);
  else tell("good", "saved, and in force now");
}

export function SettingsView(): VNode | null {
  const [isSaving, setSaving] = useState(false);
  const epoch = settingsEpoch.value;
  useEffect(() => void attempt(loadSettings()), [epoch]);
  // Every link that leads here from elsewhere is about the sources.
  useEffect(() => () => void (changedNames.value.length === 0 && open(GROUP_TITLES[0])), []);
  const count = changedNames.value.length;
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (isSaving || count === 0) return;
    setSaving(true);
    await attempt(saveAndTell());
    setSaving(false);
  };
  if (!stored.value) return null;
  return (
    <div class="settings">
      <Finder />
      <form class="stack" onSubmit={submit}>
        <Groups />
        {count > 0 && (
          <div class="save-bar">
            <span>{counted(count, "change")} not saved</span>
            <button type="button" onClick={discard}>
              Discard
            </button>
            <button type="submit" class="primary" aria-busy={isSaving}>
              Save
            </button>
          </div>
        )}
      </form>
    </div>
  );
}
