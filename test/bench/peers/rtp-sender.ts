// Run as a process of its own, so that nothing else in the bench can make it late. Its argument is a Plan in JSON.
import { takeRealTimePriority } from "../../../native/libc.ts";
import { MAIN_HZ, programme, RATE } from "../../support/programme.ts";

export interface Network {
  /** The share of packets lost, drawn anew for each port. */
  readonly loss?: number;
  /** More than a packet's length reorders them. */
  readonly jitterMs?: number;
  /** For how long each port in turn gets nothing. */
  readonly outageMs?: number;
}

export interface Plan extends Network {
  readonly ports: readonly number[];
  readonly seconds: number;
  /** When the programme's first sample is at the sender's input, by `Date.now()`. */
  readonly startMs: number;
}

/** 5 ms of 16-bit stereo, which is payload type 10. */
const PACKET_FRAMES = 220;
const [FIRST_OUTAGE_MS, OUTAGE_SPACING_MS] = [18_000, 6000];

/** `Date.now()` just as it turns, when it is exact to microseconds. Two processes share no finer clock. */
export function exactWallMs() {
  const before = Date.now();
  for (;;) if (Date.now() !== before) return Date.now();
}

/** From 0 to 1, and the same on every run. */
const chance = (...key: (string | number)[]) => Bun.hash.xxHash32(key.join()) / 2 ** 32;

/** Both counters wrap within the first seconds. */
function packetOf(samples: Buffer, index: number) {
  const header = Buffer.of(0x80, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1);
  header.writeUInt16BE((index - 500) & 0xffff, 2);
  header.writeUInt32BE(((index - 900) * PACKET_FRAMES) >>> 0, 4);
  return Buffer.concat([header, samples.subarray(index * PACKET_FRAMES * 4, (index + 1) * PACKET_FRAMES * 4)]);
}

function timetable({ ports, seconds, loss = 0, jitterMs = 0, outageMs = 0 }: Plan) {
  const samples = Buffer.from(programme(MAIN_HZ, seconds).buffer).swap16();
  const sendings: { atMs: number; port: number; packet: Buffer }[] = [];
  for (let index = 0; index < Math.floor((seconds * RATE) / PACKET_FRAMES); index++) {
    // A packet cannot leave before its last sample has come in.
    const [packet, fullMs] = [packetOf(samples, index), (1000 * (index + 1) * PACKET_FRAMES) / RATE];
    for (const [path, port] of ports.entries()) {
      const intoOutageMs = fullMs - FIRST_OUTAGE_MS - path * OUTAGE_SPACING_MS;
      if (chance("loss", index, path) < loss || (intoOutageMs >= 0 && intoOutageMs < outageMs)) continue;
      sendings.push({ atMs: fullMs + jitterMs * chance("jitter", index, path), port, packet });
    }
  }
  return sendings.sort((a, b) => a.atMs - b.atMs);
}

async function send(plan: Plan) {
  const sendings = timetable(plan);
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1" });
  takeRealTimePriority(30);
  const zeroMs = plan.startMs - exactWallMs() + performance.now();
  // Unlike a sleep, this waits for fractions of a millisecond.
  const never = new Int32Array(new SharedArrayBuffer(4));
  for (const { atMs, port, packet } of sendings) {
    Atomics.wait(never, 0, 0, Math.max(0, zeroMs + atMs - performance.now()));
    try {
      socket.send(packet, port, "127.0.0.1");
    } catch (error) {
      // The player is not listening yet.
      if (error.code !== "ECONNREFUSED") throw error;
    }
  }
  socket.close();
}

if (import.meta.main) await send(JSON.parse(process.argv[2]));
