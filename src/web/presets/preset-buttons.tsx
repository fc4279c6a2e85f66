import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Preset } from "../../settings/presets.ts";
import { command, settingsEpoch } from "../box/link.ts";
import { usePolled } from "../box/use-polled.ts";
import { attempt } from "../parts/toast.tsx";

/** For a browser that has no socket to tell it of a change. */
const POLL_MS = 60_000;

interface PresetButtonsProps {
  readonly presets: readonly Preset[];
  readonly channel: number | null;
  readonly onChoose: (channel: number) => void;
}

export function PresetButtons({ presets, channel, onChoose }: PresetButtonsProps): VNode {
  return (
    <fieldset class="tiles" aria-label="Presets">
      {presets.map((preset) => (
        <button
          key={preset.channel}
          type="button"
          aria-pressed={preset.channel === channel}
          onClick={() => onChoose(preset.channel)}
        >
          <bdi>{preset.name}</bdi>
        </button>
      ))}
    </fieldset>
  );
}

export function StatusPresets({ channel }: { channel: number | null }): VNode | null {
  const [presets, refresh] = usePolled<Preset[]>("presets", POLL_MS);
  useEffect(refresh, [settingsEpoch.value]);
  if (!presets?.length) return null;
  const tune = (value: number): Promise<void> => attempt(command({ type: "play" }, { type: "channel", value }));
  return (
    <div>
      <PresetButtons presets={presets} channel={channel} onChoose={tune} />
    </div>
  );
}
