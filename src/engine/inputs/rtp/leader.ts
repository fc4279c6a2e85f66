import { u8 } from "../../../media/bytes.ts";
import { sourceAt, sourceCount, titleStart } from "../../forward/forward-packet.ts";
import type { LiveCells } from "../live/live-cells.ts";
import type { Packet } from "./packet.ts";

/** Eight of a leader's titles may be lost in a row. */
const VOUCHES_FOR_MS = 2000;

/** RFC 3550, section 8.2: a packet that names our own SSRC has come round in a loop. */
export function hasComeThrough({ bytes, start }: Packet, ssrc: number): boolean {
  for (let index = sourceCount(bytes, start) - 1; index >= 0; index--)
    if (sourceAt(bytes, start, index) === ssrc) return true;
  return false;
}

/** What a sender that is another box says beside its audio. */
export class Leader {
  /** Its SSRC and those of the boxes before it. Empty for any other sender. */
  readonly origins: number[] = [];
  private heardMs = -Infinity;
  private titleHash = 0;

  constructor(private readonly status: LiveCells) {}

  reset(): void {
    this.origins.length = this.titleHash = 0;
    this.heardMs = -Infinity;
    this.status.title.set("");
  }

  /** A leader stops sending when it has failed, so its silence is meant: it is stopped, paused or in standby. */
  isVouching(nowMs: number): boolean {
    return nowMs - this.heardMs < VOUCHES_FOR_MS;
  }

  /** For each packet of the stream. */
  note({ bytes, start, payloadStart, arrivalMs }: Packet): void {
    const from = titleStart(bytes, start, payloadStart);
    if (from < 0) return;
    this.heardMs = arrivalMs;
    this.origins.length = sourceCount(bytes, start);
    for (let index = 0; index < this.origins.length; index++) this.origins[index] = sourceAt(bytes, start, index);
    const to = from + u8(bytes, from - 1);
    let hash = to - from;
    for (let at = from; at < to; at++) hash = Math.imul(hash ^ u8(bytes, at), 0x0100_0193);
    if (hash === this.titleHash) return;
    this.titleHash = hash;
    this.status.title.set(new TextDecoder().decode(bytes.subarray(from, to)).replace(/\p{Cc}/gu, " "));
  }
}
