import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { SettingName } from "../../settings/table.ts";
import { Card } from "../parts/card.tsx";
import { changedNames } from "./draft.ts";
import { fieldId, showField } from "./field.tsx";
import { FoldingFields } from "./folding-fields.tsx";
import { FIELDS, findFields, GROUP_TITLES } from "./form.ts";
import { SettingsForm, useStoredSettings } from "./settings-form.tsx";

/** Where there is more to a group than its fields. */
const LINKS: Readonly<Record<string, readonly [href: string, text: string]>> = {
  Sources: ["#presets", "Presets"],
  Alerts: ["#alerts", "Send a test"],
  Access: ["#system", "Change the password"],
};

const query = signal("");
const openGroup = signal(GROUP_TITLES[0]);

function open(group: string | undefined): void {
  query.value = "";
  openGroup.value = group;
}

function goToField(name: SettingName): void {
  const group = FIELDS.find((field) => field.name === name)?.group;
  if (group && !document.getElementById(fieldId(name))) open(group);
  requestAnimationFrame(() => showField(name));
}

function Groups(): VNode {
  const isSearching = query.value.trim() !== "";
  const fields = isSearching ? findFields(query.value) : FIELDS.filter(({ group }) => group === openGroup.value);
  return (
    <>
      {GROUP_TITLES.map((title) => {
        const own = fields.filter(({ group }) => group === title);
        const [href, text] = LINKS[title] ?? [];
        return (
          own.length > 0 && (
            <Card key={title} title={title} tools={href && <a href={href}>{text}</a>}>
              <FoldingFields fields={own} isOpen={isSearching} />
            </Card>
          )
        );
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

export function SettingsView(): VNode | null {
  // Every link that leads here from elsewhere is about the sources.
  useEffect(() => () => void (changedNames.value.length === 0 && open(GROUP_TITLES[0])), []);
  if (!useStoredSettings()) return null;
  return (
    <div class="settings">
      <Finder />
      <SettingsForm onFault={goToField}>
        <Groups />
      </SettingsForm>
    </div>
  );
}
