import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Status } from "../../device/status/status.ts";
import { LAST_CHANNEL } from "../../settings/sources.ts";
import { command } from "../box/link.ts";
import { CommandButton } from "../parts/buttons.tsx";
import { attempt } from "../parts/toast.tsx";
import { describeDuration } from "../words.ts";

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
