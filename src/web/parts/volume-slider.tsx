import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { sleep } from "../box/api.ts";
import { command } from "../box/link.ts";
import { attempt } from "./toast.tsx";

/** Each command is a line in the log, so a drag sends few. */
const SEND_PERIOD_MS = 200;

interface VolumeSliderProps {
  readonly volume: number;
  readonly min?: number;
  readonly max?: number;
  readonly send?: (volume: number) => Promise<void>;
}

const sendCommand = (value: number): Promise<void> => command({ type: "volume", value });

/** The thumb follows the hand, and goes back to following the box once the last value has arrived there. */
export function VolumeSlider({ volume, min = 0, max = 100, send = sendCommand }: VolumeSliderProps): VNode {
  const [held, setHeld] = useState<number | null>(null);
  const wanted = useRef<number | null>(null);

  async function move(value: number): Promise<void> {
    const isSending = wanted.current !== null;
    wanted.current = value;
    setHeld(value);
    if (isSending) return;
    for (let sent: number | null = null; sent !== wanted.current; ) {
      sent = wanted.current;
      await attempt(send(sent));
      await sleep(SEND_PERIOD_MS);
    }
    wanted.current = null;
    setHeld(null);
  }

  return (
    <>
      <input
        type="range"
        aria-label="Volume"
        min={min}
        max={max}
        value={held ?? volume}
        onInput={(event) => move(event.currentTarget.valueAsNumber)}
      />
      <span class="figure" aria-hidden="true">
        {held ?? volume}%
      </span>
    </>
  );
}
