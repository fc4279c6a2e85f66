import { SharedText } from "../inputs/live/shared-text.ts";
import { OUTPUT_DELAY_MS } from "../pacing.ts";
import { FORWARD_PACKET_MS, MAX_TITLE_BYTES } from "./forward-packet.ts";

export interface ForwardSpec {
  /** In the form of `parseAddress`. */
  readonly address: Uint8Array;
  readonly port: number;
  /** These two are for a group. An empty name leaves it to the routing table. */
  readonly ttl: number;
  readonly interfaceName: string;
  /** That of the listeners. */
  readonly bufferMs: number;
  /** Without titles the packets have no header extension. */
  readonly hasTitles: boolean;
  /** Signed, and never 0. */
  readonly ssrc: number;
  /** For a ForwardCells. */
  readonly memory: SharedArrayBuffer;
}

/** How long after it was sent a listener plays a packet's last frame, and so how long our own output has to wait. */
export function forwardDelayMs(bufferMs: number): number {
  return FORWARD_PACKET_MS + bufferMs + OUTPUT_DELAY_MS;
}

export const ForwardCount = { sent: 0, failed: 1, isSending: 2 } as const;

const COUNTS = Object.keys(ForwardCount).length;
const MAX_PROBLEM_LENGTH = 200;
const TITLE_AT = COUNTS * 8;
const PROBLEM_AT = TITLE_AT + SharedText.bytesFor(MAX_TITLE_BYTES);

/** The control thread writes the title, and the audio thread the rest. */
export class ForwardCells {
  readonly counts: Float64Array;
  readonly title: SharedText;
  /** Why packets cannot be sent, or empty. */
  readonly problem: SharedText;

  constructor(
    readonly memory: SharedArrayBuffer = new SharedArrayBuffer(PROBLEM_AT + SharedText.bytesFor(MAX_PROBLEM_LENGTH)),
  ) {
    this.counts = new Float64Array(memory, 0, COUNTS);
    this.title = new SharedText(memory, TITLE_AT, MAX_TITLE_BYTES);
    this.problem = new SharedText(memory, PROBLEM_AT, MAX_PROBLEM_LENGTH);
  }

  count(index: number): void {
    this.counts[index] = (this.counts[index] ?? 0) + 1;
  }
}
