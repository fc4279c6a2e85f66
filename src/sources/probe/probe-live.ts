import { sleep } from "../../common/clock.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import { type Input, MAX_BLOCK_FRAMES } from "../../engine/inputs/input.ts";
import { createInput, loadInputKinds } from "../../engine/inputs/input-kinds.ts";
import type { InputSpec } from "../../engine/inputs/input-spec.ts";
import type { Source, SourceHost } from "../source.ts";
import type { ProbeListener } from "./probe-listener.ts";

const BLOCK_MS = 10;
/** Without `--seconds`. There is no title to wait for. */
const LISTEN_SECONDS = 2;
/** How long there may be no audio. */
const STALL_MS = 8_000;
/** Until the stream has shown its own rate. */
const IDLE_RATE_HZ = 48_000;

/** Plays a fixed-delay source to the listener in real time, as to a card, and closes it. Rejects with a Fault. */
export async function hearLive(
  source: Source,
  listener: ProbeListener,
  host: SourceHost,
  signal: AbortSignal,
  waitMs: number = STALL_MS,
): Promise<void> {
  const out = new Float32Array(MAX_BLOCK_FRAMES * 2);
  let spec: InputSpec | null = null;
  let input: Input | null = null;
  let heardMs = host.clock.nowMs();
  try {
    for (let presentationMs = heardMs; !listener.hasHeardEnough; ) {
      source.tick({ isWanted: true, isOnAir: true, mayFinishTrack: false });
      if (input === null || spec !== source.input) {
        input?.close();
        spec = source.input;
        await loadInputKinds([spec]);
        input = createInput(spec);
      }
      const rateHz = source.report().format?.rateHz ?? IDLE_RATE_HZ;
      const frames = Math.round((rateHz * BLOCK_MS) / 1000);
      const block = {
        frames,
        rateHz,
        nowMs: host.clock.nowMs(),
        presentationMs: presentationMs + BLOCK_MS,
        silenceTimeoutMs: 0,
      };
      input.poll(block);
      const { format, fault, programmes } = source.report();
      listener.programmes = programmes ?? listener.programmes;
      if (format?.rateHz === rateHz && input.audioAheadMs > 0) {
        input.render(out, block);
        listener.hearBlock(out.subarray(0, frames * 2), format, LISTEN_SECONDS);
        heardMs = block.nowMs;
      } else input.idle(block);
      const mayPass = fault === null || fault.code === ErrorCode.timedOut || listener.format !== null;
      if (!mayPass || block.nowMs - heardMs > (listener.format ? STALL_MS : waitMs))
        throw fault ?? new Fault(ErrorCode.timedOut, "no audio arrives");
      presentationMs += (frames * 1000) / rateHz;
      await sleep(host.clock, presentationMs - host.clock.nowMs(), signal);
    }
  } finally {
    input?.close();
    source.close();
  }
}
