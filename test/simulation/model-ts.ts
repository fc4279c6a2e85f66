import { parseAddress } from "../../src/common/ip-address.ts";
import { emptyPacket } from "../../src/engine/inputs/rtp/packet.ts";
import { CRC_32 } from "../../src/media/containers/crc.ts";
import { LEVEL } from "./model-codec.ts";
import { ModelLink } from "./model-link.ts";

const [PES_MS, PES_FRAMES] = [100, 4800];
const [MAP_PID, AUDIO_PID] = [0x1000, 0x100];
const PACKETS_IN_DATAGRAM = 7;
/** Of every other burst. A lost datagram costs its whole PES packet, and two in a row are more than can be concealed. */
const LOSS = 0.004;

function table(id: number, body: number[]) {
  const section = Buffer.of(0, id, 0xb0, body.length + 9, 0, 1, 0xc1, 0, 0, ...body, 0, 0, 0, 0);
  section.writeInt32BE(CRC_32.update(-1, section, 1, section.length - 4) | 0, section.length - 4);
  return section;
}

const PAT = table(0, [0, 1, 0xf0, 0]);
const PMT = table(2, [0xe1, 0, 0xf0, 0, 6, 0xe1, 0, 0xf0, 6, 5, 4, ...Buffer.from("BSSD")]);

/** SMPTE 302M of 16 bits: each sample lowest bit first, and then four flags. */
function pesOf(hz: number, from: number, to: number) {
  const pes = Buffer.alloc(18 + 5 * PES_FRAMES);
  pes.set([0, 0, 1, 0xbd, 0, 0, 0x80, 0x80, 5]);
  pes.writeUInt16BE(pes.length - 6, 4);
  pes.writeUInt16BE(5 * PES_FRAMES, 14);
  for (let n = 0; n < PES_FRAMES; n++) {
    const level = LEVEL * (from + (to - from) * Math.min(1, n / 480));
    const sample = Math.round(32_767 * level * Math.sin((2 * Math.PI * hz * n) / 48_000)) & 0xffff;
    const reversed = Number.parseInt([...sample.toString(2).padStart(16, "0")].reverse().join(""), 2);
    pes.writeUIntBE(reversed * 2 ** 24 + reversed * 16, 18 + 5 * n, 5);
  }
  return pes;
}

/** A head-end: a transport stream in bare datagrams, sent in bursts by a sender with its own clock. */
export class ModelTsLink extends ModelLink {
  override readonly url: string = "udp://:4444";
  /** The delay that docs/mpeg-ts.md gives. */
  readonly fillMs: number = 700;
  private bursts = 0;
  private gain = 1;
  private readonly counters = new Map<number, number>();
  private readonly pesPackets = new Map<string, Buffer>();
  private datagrams: { atMs: number; bytes: Buffer }[] = [];

  override step(nowMs: number) {
    const { ppm = 0, random = () => 0.5 } = this.options;
    const dueMs = () => ((this.bursts + 1) * PES_MS) / (1 + ppm / 1e6);
    this.datagrams = this.datagrams.filter(({ atMs }) => atMs > nowMs - 1000);
    for (; dueMs() <= nowMs; this.bursts++) {
      const stream = this.nextBurst();
      for (let at = 0; at < stream.length; at += PACKETS_IN_DATAGRAM * 188) {
        const isLost = this.state === "down" || (this.state === "lossy" && this.bursts % 2 === 0 && random() < LOSS);
        this.send(stream.subarray(at, at + PACKETS_IN_DATAGRAM * 188), dueMs(), isLost);
      }
    }
  }

  protected send(bytes: Buffer, atMs: number, isLost: boolean) {
    if (!isLost) this.datagrams.push({ atMs, bytes });
  }

  private nextBurst() {
    const [from, to] = [this.gain, Number(this.state !== "silent")];
    this.gain = to;
    if (!this.pesPackets.has(`${from}${to}`)) this.pesPackets.set(`${from}${to}`, pesOf(this.hz, from, to));
    const pes = this.pesPackets.get(`${from}${to}`);
    const ticks = (this.bursts * PES_MS * 90) % 2 ** 33;
    pes[9] = 0x21 | (Math.floor(ticks / 2 ** 30) << 1);
    pes.writeUInt16BE((((ticks >>> 15) & 0x7fff) << 1) | 1, 10);
    pes.writeUInt16BE(((ticks & 0x7fff) << 1) | 1, 12);
    return Buffer.concat([this.packets(0, PAT), this.packets(MAP_PID, PMT), this.packets(AUDIO_PID, pes)]);
  }

  private packets(pid: number, unit: Buffer) {
    const all = Buffer.alloc(188 * Math.ceil(unit.length / 184), 0xff);
    for (let from = 0, at = 0; from < unit.length; from += 184, at += 188) {
      const [counter, stuffing] = [this.counters.get(pid) ?? 0, Math.max(0, from + 184 - unit.length)];
      this.counters.set(pid, (counter + 1) & 15);
      all.writeUInt32BE(0x4700_0010 | (from ? 0 : 0x40_0000) | (pid << 8) | (stuffing ? 0x20 : 0) | counter, at);
      if (stuffing) all.set([stuffing - 1, 0], at + 4);
      unit.copy(all, at + 4 + stuffing, from, from + 184);
    }
    return all;
  }

  override openPath = () => {
    const packet = emptyPacket();
    packet.senderAddress.set(parseAddress("10.0.0.1"));
    const poll = (nowMs: number, sink) => {
      while (this.datagrams[0]?.atMs <= nowMs) {
        const { atMs, bytes } = this.datagrams.shift();
        sink.accept(Object.assign(packet, { bytes, end: bytes.length, arrivalMs: atMs, senderPort: 5000 }));
      }
    };
    return { isOpen: true, fault: null, poll, close() {} };
  };
}
