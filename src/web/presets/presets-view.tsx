import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { PRESET_CHANNELS, type PresetChannel } from "../../settings/presets.ts";
import { Card } from "../parts/card.tsx";
import { changedNames, edit, textOf } from "../settings/draft.ts";
import { BareField, showField } from "../settings/field.tsx";
import { SettingsForm, useStoredSettings } from "../settings/settings-form.tsx";
import { UrlTester } from "../settings/url-test.tsx";

const namesOf = (channel: PresetChannel) => [`preset${channel}_name`, `preset${channel}_url`] as const;

function isInUse(channel: PresetChannel): boolean {
  return namesOf(channel).some((name) => textOf(name) !== "" || changedNames.value.includes(name));
}

function PresetCard({ channel }: { channel: PresetChannel }): VNode {
  const [name, url] = namesOf(channel);
  const clear = (): void => namesOf(channel).forEach((setting) => void edit(setting, ""));
  const remove = textOf(name) + textOf(url) !== "" && (
    <button type="button" class="plain" aria-label={`Remove preset ${channel}`} onClick={clear}>
      Remove
    </button>
  );
  return (
    <Card title={`Preset ${channel}`} tools={remove}>
      <BareField name={name} label="Name" />
      <BareField name={url} label="Stream URL">
        <UrlTester url={textOf(url)} label={`preset ${channel}`} />
      </BareField>
    </Card>
  );
}

export function PresetsView(): VNode | null {
  const [added, setAdded] = useState<readonly PresetChannel[]>([]);
  if (!useStoredSettings()) return null;
  const shown = PRESET_CHANNELS.filter((channel) => isInUse(channel) || added.includes(channel));
  const free = PRESET_CHANNELS.find((channel) => !shown.includes(channel));
  const add = (channel: PresetChannel): void => {
    setAdded([...added, channel]);
    requestAnimationFrame(() => showField(namesOf(channel)[0]));
  };
  return (
    <SettingsForm onFault={showField}>
      <p class="muted">
        A preset plays in place of the main station, with the same backups. Pick one under Status, with the channel
        buttons, or by its number on the remote.
      </p>
      {shown.map((channel) => (
        <PresetCard key={channel} channel={channel} />
      ))}
      {free && (
        <div class="row">
          <button type="button" onClick={() => add(free)}>
            Add a preset
          </button>
        </div>
      )}
    </SettingsForm>
  );
}
