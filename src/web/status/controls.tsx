import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import { session } from "../box/link.ts";
import { listening, startListening, stopListening } from "../listen/listen.ts";
import { CommandButton } from "../parts/buttons.tsx";
import { Icon } from "../parts/icon.tsx";
import { VolumeSlider } from "../parts/volume-slider.tsx";

export function Controls({ status }: { status: Status }): VNode {
  const isRunning = status.transport === "play" && status.state !== "idle";
  return (
    <div class="controls">
      <div class="transport">
        <CommandButton label="Previous track" icon="previous" sends={{ type: "previous" }} />
        <CommandButton
          class="primary large"
          label={isRunning ? "Pause" : "Play"}
          icon={isRunning ? "pause" : "play"}
          sends={{ type: isRunning ? "pause" : "play" }}
        />
        <CommandButton label="Stop" icon="stop" sends={{ type: "stop" }} />
        <CommandButton label="Next track" icon="next" sends={{ type: "next" }} />
      </div>
      <div class="volume">
        <CommandButton
          label="Mute"
          icon={status.isMuted ? "muted" : "sound"}
          isPressed={status.isMuted}
          sends={{ type: "mute", to: "toggle" }}
        />
        <VolumeSlider volume={status.volume} />
      </div>
      <ListenButton rateHz={status.output.rateHz} />
    </div>
  );
}

export function ListenButton({ rateHz }: { rateHz: number }): VNode {
  const isOn = listening.value !== "off";
  return (
    <button
      type="button"
      class={session.value?.isDemo && !isOn ? "listen primary" : "listen"}
      title="Hear the output in this browser"
      aria-pressed={isOn}
      aria-busy={listening.value === "waiting"}
      onClick={() => (isOn ? stopListening() : startListening(rateHz))}
    >
      <Icon name="headphones" />
      {isOn ? "Listening" : "Listen"}
    </button>
  );
}
