import { parseAddress } from "../../src/common/ip-address.ts";
import { emptyPacket } from "../../src/engine/inputs/rtp/packet.ts";
import { fade, toneCycle } from "./model-codec.ts";

const PACKET_MS = 10;
const PACKET_FRAMES = 441;
const HEADER_BYTES = 12;
const L16_STEREO = 10;
const LOSS = 0.02;
const JITTER_MS = 20;

/** A studio link: RTP from a sender with its own clock, over a network that may lose and reorder. */
export class ModelLink {
  readonly url: string = "rtp://:4444?buffer=100";
  /** From its return until it can be heard: the `buffer` in its URL. */
  readonly fillMs: number = 100;
  state: "up" | "down" | "lossy" | "silent" = "up";
  private sent = 0;
  private flying: { atMs: number; number: number; payload: Uint8Array }[] = [];
  private level = 1;
  private readonly payloads = new Map<string, Uint8Array>();

  constructor(
    readonly hz: number,
    readonly options: { ppm?: number; random?: () => number } = {},
  ) {}

  set(state: ModelLink["state"]) {
    this.state = state;
  }

  step(nowMs: number) {
    const { ppm = 0, random = () => 0.5 } = this.options;
    const dueMs = () => ((this.sent + 1) * PACKET_MS) / (1 + ppm / 1e6);
    this.flying = this.flying.filter(({ atMs }) => atMs > nowMs - 1000);
    for (; dueMs() <= nowMs; this.sent++) {
      const isLossy = this.state === "lossy";
      if (this.state === "down" || (isLossy && random() < LOSS)) continue;
      const atMs = dueMs() + (isLossy ? random() * JITTER_MS : 0);
      this.flying.push({ atMs, number: this.sent, payload: this.nextPayload() });
    }
    this.flying.sort((a, b) => a.atMs - b.atMs);
  }

  private nextPayload() {
    const [part, from, to] = [this.sent % 10, this.level, Number(this.state !== "silent")];
    const key = `${part}${from}${to}`;
    this.level = to;
    if (!this.payloads.has(key)) {
      const stereo = toneCycle(this.hz).slice(part * PACKET_FRAMES * 2, (part + 1) * PACKET_FRAMES * 2);
      fade(stereo, from, to);
      this.payloads.set(key, Buffer.from(Int16Array.from(stereo, (sample) => sample * 32_767).buffer).swap16());
    }
    return this.payloads.get(key);
  }

  openPath = () => {
    const packet = emptyPacket();
    const bytes = Buffer.alloc(HEADER_BYTES + PACKET_FRAMES * 4);
    bytes.set([0x80, L16_STEREO]);
    packet.senderAddress.set(parseAddress("10.0.0.1"));
    Object.assign(packet, { bytes, end: bytes.length, senderPort: 5000 });
    const poll = (nowMs: number, sink) => {
      while (this.flying[0]?.atMs <= nowMs) {
        const { atMs, number, payload } = this.flying.shift();
        bytes.writeUInt16BE(number & 0xffff, 2);
        bytes.writeUInt32BE((number * PACKET_FRAMES) >>> 0, 4);
        bytes.set(payload, HEADER_BYTES);
        packet.arrivalMs = atMs;
        sink.accept(packet);
      }
    };
    return { isOpen: true, fault: null, poll, close() {} };
  };
}
