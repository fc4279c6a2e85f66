import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { LAST_CHANNEL } from "../../device/command.ts";
import type { Status } from "../../device/status.ts";
import { command } from "../box/link.ts";
import { ListenButton } from "../listen/listen-button.tsx";
import { CommandButton } from "../parts/buttons.tsx";
import { attempt } from "../parts/toast.tsx";
import { describeDuration } from "../words.ts";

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
      await new Promise((resolve) => setTimeout(resolve, VOLUME_PERIOD_MS));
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

function Channel({ channel }: Pick<Status, "channel">): VNode {
  const [typed, setTyped] = useState<string | null>(null);
  const tune = async (text: string): Promise<void> => {
    if (text.trim() !== "") await attempt(command({ type: "channel", value: Number(text) }));
    setTyped(null);
  };
  return (
    <div class="channel">
      <label for="channel">Channel</label>
      <CommandButton label="Previous channel" icon="minus" sends={{ type: "channel-step", by: -1 }} />
      <input
        id="channel"
        inputmode="numeric"
        autocomplete="off"
        maxlength={String(LAST_CHANNEL).length}
        value={typed ?? channel}
        onInput={(event) => setTyped(event.currentTarget.value)}
        onChange={(event) => tune(event.currentTarget.value)}
      />
      <CommandButton label="Next channel" icon="plus" sends={{ type: "channel-step", by: 1 }} />
    </div>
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

export function Modes({ status }: { status: Status }): VNode {
  const { sleepRemainingSeconds: sleepSeconds } = status;
  const modes = [
    ["shuffle", "Shuffle", status.shuffle],
    ["repeat", "Repeat", status.repeat],
    ["sleep", sleepSeconds === null ? "Sleep" : `Sleep in ${describeDuration(sleepSeconds)}`, sleepSeconds !== null],
    ["standby", "Standby", status.isStandby],
  ] as const;
  return (
    <div class="modes">
      <div class="row">
        {modes.map(([type, label, isOn]) => (
          <CommandButton key={type} class="small" label={label} isPressed={isOn} sends={{ type, to: "toggle" }} />
        ))}
      </div>
      <div class="row">
        <Channel channel={status.channel} />
        <CommandButton class="small" label="Test tone" sends={{ type: "test-tone" }} />
      </div>
    </div>
  );
}
