import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Status } from "../../device/status/status.ts";
import { sleep } from "../box/api.ts";
import { command, session } from "../box/link.ts";
import { listening, startListening, stopListening } from "../listen/listen.ts";
import { CommandButton } from "../parts/buttons.tsx";
import { Icon } from "../parts/icon.tsx";
import { attempt } from "../parts/toast.tsx";

/** Each command is a line in the log, so a drag sends few. */
const VOLUME_PERIOD_MS = 200;

/** The thumb follows the hand, and goes back to following the box once the last value has arrived there. */
function Volume({ volume }: Pick<Status, "volume">): VNode {
  const [held, setHeld] = useState<number | null>(null);
  const wanted = useRef<number | null>(null);

  async function move(value: number): Promise<void> {
    const isSending = wanted.current !== null;
    wanted.current = value;
    setHeld(value);
    if (isSending) return;
    for (let sent: number | null = null; sent !== wanted.current; ) {
      sent = wanted.current;
      await attempt(command({ type: "volume", value: sent }));
      await sleep(VOLUME_PERIOD_MS);
    }
    wanted.current = null;
    setHeld(null);
  }

  return (
    <>
      <input
        type="range"
        aria-label="Volume"
        min={0}
        max={100}
        value={held ?? volume}
        onInput={(event) => move(event.currentTarget.valueAsNumber)}
      />
      <span class="figure" aria-hidden="true">
        {held ?? volume}%
      </span>
    </>
  );
}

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
        <Volume volume={status.volume} />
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
