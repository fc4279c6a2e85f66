// A model of senders, a network and a card around the real RTP input, on virtual time.
import fc from "fast-check";
import { parseAddress } from "../../../src/common/ip-address.ts";
import { emptyPacket } from "../../../src/engine/inputs/rtp/packet.ts";
import { createRtpInput } from "../../../src/engine/inputs/rtp/rtp-input.ts";
import { DEFAULT_SETTINGS } from "../../../src/settings/table.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { createPrioritySource, createRtpSource } from "../../../src/sources/rtp/open-rtp.ts";
import { sourceOptions } from "../../../src/sources/source-options.ts";
import { Heard } from "../../support/heard.ts";
import { MAIN_HZ, programme, RATE, TIMING_MARKS } from "../../support/programme.ts";

export interface Datagram {
  atMs: number;
  bytes: Uint8Array;
  path?: number;
  from?: string;
  port?: number;
}

export const PACKET_MS = (220 * 1000) / RATE;

/** Uniform numbers in [0, 1) from a seed. */
export function chance(seed = 1) {
  const values = fc.sample(fc.noBias(fc.nat(2 ** 30 - 1)), { seed, numRuns: 8191 });
  let next = 0;
  return () => values[next++ % values.length] / 2 ** 30;
}

export function rtpPacket({ type = 10, sequence = 0, timestamp = 0, ssrc = 7 }, payload: Uint8Array) {
  const bytes = Buffer.concat([Buffer.of(0x80, type), Buffer.alloc(10), payload]);
  bytes.writeUInt16BE(sequence & 0xffff, 2);
  bytes.writeUInt32BE(timestamp >>> 0, 4);
  bytes.writeUInt32BE(ssrc >>> 0, 8);
  return bytes;
}

/** The test programme as L16, each packet sent as its last sample is taken. Both counters wrap early on. */
export function sender({
  hz = MAIN_HZ,
  beginsMs = 0,
  seconds = 4,
  ppm = 0,
  rate = RATE,
  frames = 220,
  sequence = 65_400,
  timestamp = 2 ** 32 - 50_000,
  ...rest
}: Record<string, number> = {}): Datagram[] {
  const pcm = Buffer.from(programme(hz, seconds, rate).buffer).swap16();
  return Array.from({ length: Math.floor(pcm.length / 4 / frames) }, (_, n) => ({
    atMs: beginsMs + ((n + 1) * frames * 1000) / rate / (1 + ppm / 1e6),
    bytes: rtpPacket(
      { ...rest, sequence: sequence + n, timestamp: timestamp + n * frames },
      pcm.subarray(n * frames * 4, (n + 1) * frames * 4),
    ),
    port: rest.port,
  }));
}

export function rough(datagrams: Datagram[], { loss = 0, jitterMs = 0, seed = 1, path = 0 }) {
  const random = chance(seed);
  return datagrams
    .filter((_, n) => n < 10 || n > datagrams.length - 10 || random() >= loss)
    .map((datagram) => ({ ...datagram, path, atMs: datagram.atMs + random() * jitterMs }));
}

export function without(datagrams: Datagram[], fromMs: number, toMs: number) {
  return datagrams.filter(({ atMs }) => atMs < fromMs || atMs >= toMs);
}

export function modelHost(changes = {}) {
  const settings = { ...DEFAULT_SETTINGS, ...changes };
  const warnings: string[] = [];
  const host = {
    timeMs: 0,
    warnings,
    clock: { nowMs: () => host.timeMs, after: () => () => {} },
    random: Math.random,
    options: () => sourceOptions(settings),
    warn: (fault: Error) => warnings.push(fault.message),
    settings: () => settings,
    isOutputSilent: () => false,
  };
  return host;
}

/** Hands each path's datagrams, which must be in order of arrival, to the input when their time has come. */
export function modelPaths(datagramsOf: (path: number) => Iterator<Datagram>) {
  return (_: unknown, path: number) => {
    const [datagrams, packet] = [datagramsOf(path), emptyPacket()];
    let [next, from] = [datagrams.next().value, ""];
    const poll = (nowMs: number, sink) => {
      for (; next && next.atMs <= nowMs; next = datagrams.next().value) {
        if (from !== (next.from ?? "10.0.0.1")) {
          from = next.from ?? "10.0.0.1";
          packet.senderAddress.set(parseAddress(from));
        }
        [packet.bytes, packet.end, packet.path] = [next.bytes, next.bytes.length, path];
        [packet.arrivalMs, packet.senderPort] = [next.atMs, next.port ?? 5000];
        sink.accept(packet);
      }
    };
    return { isOpen: true, fault: null, poll, close() {} };
  };
}

/** Plays an input on a card, on air from when it is primed until it has nothing left, as the selector would. */
export function playOnCard(input, source, host, { seconds = 4, cardPpm = 0, leadMs = 6, frames = 192, timeoutMs = 0 }) {
  const rate = RATE * (1 + cardPpm / 1e6);
  const [samples, out] = [new Float32Array(Math.ceil(seconds * rate) + frames), new Float32Array(frames * 2)];
  const states = [];
  let isOnAir = false;
  for (let at = 0; at < seconds * rate; at += frames) {
    const presentationMs = (at * 1000) / rate;
    const block = { frames, rateHz: RATE, nowMs: presentationMs - leadMs, presentationMs, silenceTimeoutMs: timeoutMs };
    host.timeMs = block.nowMs;
    source.tick({ isWanted: true });
    input.poll(block);
    const { isPrimed, isHealthy, soundAheadMs } = input;
    states.push({ presentationMs, isPrimed, isHealthy, soundAheadMs, fault: source.report().fault });
    isOnAir = isPrimed || (isOnAir && input.audioAheadMs > 0);
    if (isOnAir) input.render(out, block);
    else input.idle(block);
    for (let frame = 0; isOnAir && frame < frames; frame++) samples[at + frame] = out[2 * frame];
  }
  const report = source.report();
  input.close();
  const stateAt = (ms: number) => states.find(({ presentationMs }) => presentationMs >= ms);
  return {
    heard: new Heard(samples.subarray(0, seconds * rate), rate),
    report,
    packets: source.report().packets,
    states,
    stateAt,
    host,
  };
}

/** `url` null is the priority port. */
export function listen(datagrams: Datagram[], { url = "rtp://:4444?buffer=60", settings = {}, ...card } = {}) {
  const host = modelHost(settings);
  const source = url === null ? createPrioritySource(host) : createRtpSource(parseLocation(url), host);
  const sorted = datagrams.toSorted((a, b) => a.atMs - b.atMs);
  const paths = modelPaths((index) => sorted.filter(({ path = 0 }) => path === index).values());
  return playOnCard(createRtpInput(source.input, paths), source, host, card);
}

/** From the sender's input to the ear, for each mark sent between two times. */
export function delaysMs(heard: Heard, fromSeconds: number, toSeconds: number, { beginsMs = 0, ppm = 0 } = {}) {
  const times = heard.timingMarks();
  return TIMING_MARKS.map((mark) => mark / (1 + ppm / 1e6) + beginsMs / 1000)
    .filter((sent) => sent > fromSeconds && sent < toSeconds)
    .map((sent) => 1000 * ((times.find((time) => time > sent && time < sent + 0.55) ?? Number.NaN) - sent));
}
