import type { Fault } from "../../../common/fault.ts";
import { ContainerStream } from "../container/container-stream.ts";
import { holdsTs } from "../container/ts-framer.ts";
import { TsUnpacker } from "../container/ts-unpacker.ts";
import { Field, type LiveCells } from "../live/live-cells.ts";
import type { Playout } from "../live/playout.ts";
import type { PacketQueue } from "./packet-queue.ts";
import type { RtpSpec } from "./rtp-spec.ts";

/** A whole multiplex of 50 Mbit/s brings 110 in a block. */
const MAX_PACKETS_AT_ONCE = 512;
/** A missing packet is waited for as long as a second path may lag. */
const WAIT_SHARE = 2 / 3;

function payloadOf(queue: PacketQueue, sequence: number): Uint8Array {
  const start = queue.start(sequence);
  return queue.arena.subarray(start, start + queue.length(sequence));
}

/** Whether these two bare datagrams in a row are of a transport stream. */
export function opensTs(queue: PacketQueue, first: number): boolean {
  const payloads = [payloadOf(queue, first), payloadOf(queue, first + 1)];
  return payloads.every(holdsTs) || holdsTs(Bun.concatArrayBuffers(payloads, Infinity, true));
}

/** One sender's MPEG-TS, bare or in RTP. RTP's timestamps tell when it was sent and not what it holds, and are ignored. */
export class TsStream {
  private readonly container: ContainerStream;

  constructor(
    private readonly queue: PacketQueue,
    spec: RtpSpec,
    private readonly playout: Playout,
    private readonly status: LiveCells,
  ) {
    this.container = new ContainerStream(
      (sink) => new TsUnpacker(spec.tsChoice ?? {}, sink, status),
      playout,
      status,
      spec.minBurstMs ?? 0,
      queue.firstArrivalMs,
    );
  }

  get lastAudioMs(): number {
    return this.container.lastAudioMs;
  }

  get fault(): Fault | null {
    return this.container.fault;
  }

  poll(nowMs: number): void {
    const { queue, container, status } = this;
    if (status.get(Field.changedBufferMs) > 0) container.minBurstMs = status.get(Field.changedMinBurstMs);
    container.poll(nowMs);
    for (let left = MAX_PACKETS_AT_ONCE; left > 0 && queue.heldPackets > 0 && !container.isBusy; left--) {
      const sequence = queue.firstHeld(queue.next);
      const followsLoss = sequence > queue.next;
      if (followsLoss && nowMs - queue.arrivalMs(sequence) < this.playout.bufferMs * WAIT_SHARE) break;
      queue.take(sequence, nowMs, followsLoss);
      container.push(payloadOf(queue, sequence), queue.arrivalMs(sequence), followsLoss);
    }
  }

  fillGap(): void {
    this.container.fillGap();
  }

  close(): void {
    this.container.close();
  }
}
