import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { SettingName, Settings } from "../../settings/table.ts";
import { settingsEpoch } from "../box/link.ts";
import { attempt, tell } from "../parts/toast.tsx";
import { counted } from "../words.ts";
import { changedNames, discard, loadSettings, save, stored } from "./draft.ts";

/** Keeps `stored` fresh for as long as the caller is shown. */
export function useStoredSettings(): Settings | null {
  const epoch = settingsEpoch.value;
  useEffect(() => void attempt(loadSettings()), [epoch]);
  return stored.value;
}

interface SettingsFormProps {
  /** Leads to a field that was refused. */
  readonly onFault: (name: SettingName) => void;
  readonly children: ComponentChildren;
}

/** Fields that edit the draft, with the bar that saves it. */
export function SettingsForm({ onFault, children }: SettingsFormProps): VNode {
  const [isSaving, setSaving] = useState(false);
  const count = changedNames.value.length;
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (isSaving || count === 0) return;
    setSaving(true);
    await attempt(save().then((faulty) => (faulty ? onFault(faulty) : tell("good", "saved, and in force now"))));
    setSaving(false);
  };
  return (
    <form class="stack" onSubmit={submit}>
      {children}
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
  );
}
