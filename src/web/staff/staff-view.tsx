import type { VNode } from "preact";
import type { StaffState } from "../../control/api/answer-types.ts";
import { api } from "../box/api.ts";
import { usePolled } from "../box/use-polled.ts";
import { Card } from "../parts/card.tsx";
import { Headline } from "../parts/headline.tsx";
import { Icon } from "../parts/icon.tsx";
import { attempt } from "../parts/toast.tsx";
import { VolumeSlider } from "../parts/volume-slider.tsx";
import { PresetButtons } from "../presets/preset-buttons.tsx";
import type { Tone } from "../words.ts";

const POLL_MS = 1_000;
/** 1 dB. */
const VOLUME_STEP = 2;

const CONDITIONS: Readonly<Record<StaffState["condition"], readonly [Tone, string]>> = {
  playing: ["good", "Playing"],
  backup: ["warning", "Playing a backup"],
  muted: ["warning", "Muted"],
  message: ["good", "Playing an announcement"],
  connecting: ["warning", "Connecting"],
  off: ["quiet", "Off"],
  fault: ["bad", "Not playing"],
};

export function StaffView(): VNode | null {
  const [state, refresh] = usePolled<StaffState>("staff", POLL_MS);
  if (!state) return null;
  const { volume, lowestVolume, highestVolume, presets, announcements } = state;
  const [tone, headline] = CONDITIONS[state.condition];
  const act = (action: object): Promise<void> => api("POST", "staff", action).then(refresh);
  const stepButton = (label: string, by: number): VNode => (
    <button
      type="button"
      class="round large"
      aria-label={label}
      onClick={() => attempt(act({ volume: Math.min(highestVolume, Math.max(lowestVolume, volume + by)) }))}
    >
      <Icon name={by > 0 ? "plus" : "minus"} />
    </button>
  );
  return (
    <div class="stack wide staff">
      <div class="card">
        <Headline tone={tone} text={headline}>
          <bdi>{state.title || state.name}</bdi>
        </Headline>
      </div>
      <Card title="Volume">
        <div class="volume">
          {stepButton("Softer", -VOLUME_STEP)}
          <VolumeSlider volume={volume} min={lowestVolume} max={highestVolume} send={(to) => act({ volume: to })} />
          {stepButton("Louder", VOLUME_STEP)}
        </div>
      </Card>
      {presets.length > 0 && (
        <Card title="Music">
          <PresetButtons presets={presets} channel={state.channel} onChoose={(channel) => attempt(act({ channel }))} />
        </Card>
      )}
      {announcements.length > 0 && (
        <Card title="Announcements">
          <div class="tiles">
            {announcements.map(({ path, name }) => (
              <button key={path} type="button" onClick={() => attempt(act({ announce: path }), `playing ${name}`)}>
                <Icon name="play" />
                <bdi>{name}</bdi>
              </button>
            ))}
          </div>
        </Card>
      )}
    </div>
  );
}
