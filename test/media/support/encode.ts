import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../../support/temp-folder.ts";

export const folder = tempFolder();
let files = 0;

export function run(command: string[]) {
  const { exitCode, stdout, stderr } = Bun.spawnSync(command, { cwd: folder });
  if (exitCode !== 0) throw new Error(`${command.join(" ")}: ${stderr}`);
  return new Uint8Array(stdout);
}

export const load = (name: string) => new Uint8Array(readFileSync(join(folder, name)));

function save(bytes: Uint8Array, extension: string) {
  const name = `${++files}.${extension}`;
  writeFileSync(join(folder, name), bytes);
  return name;
}

/** A string is one byte a character, and a number is one byte. */
export function bytesOf(...parts: (Uint8Array | string | number)[]) {
  const asBytes = (part) =>
    typeof part === "string" ? Buffer.from(part, "latin1") : typeof part === "number" ? Uint8Array.of(part) : part;
  return new Uint8Array(Buffer.concat(parts.map(asBytes)));
}

export const le32 = (value: number) => new Uint8Array(Uint32Array.of(value).buffer);
export const be32 = (value: number) => le32(value).reverse();
export const find = (bytes: Uint8Array, text: string, from = 0) => Buffer.from(bytes).indexOf(text, from, "latin1");

export function patched(bytes: Uint8Array, at: number, ...parts: Parameters<typeof bytesOf>) {
  const copy = bytes.slice();
  copy.set(bytesOf(...parts), at);
  return copy;
}

/** The same bytes on every run. */
export function noise(length: number, seed = 1) {
  let state = seed;
  return Uint8Array.from({ length }, () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) | 0;
    return state >>> 24;
  });
}

export function riffChunk(id: string, ...parts: Parameters<typeof bytesOf>) {
  const body = bytesOf(...parts);
  return bytesOf(id, le32(body.length), body, new Uint8Array(body.length % 2));
}

/** A 16-bit WAV with a different rising tone on each channel, so that no two stretches are alike. */
export function sweep({ seconds = 1.5, rate = 44_100, channels = 2, only = -1 } = {}) {
  const samples = Int16Array.from({ length: Math.round(seconds * rate) * channels }, (_, index) => {
    const channel = index % channels;
    const time = Math.floor(index / channels) / rate;
    return only >= 0 && channel !== only
      ? 0
      : 12_000 * Math.sin(2 * Math.PI * (300 + 170 * channel + 90 * time) * time);
  });
  const format = bytesOf(1, 0, channels, 0, le32(rate), le32(rate * channels * 2), channels * 2, 0, 16, 0);
  return riffChunk("RIFF", "WAVE", riffChunk("fmt ", format), riffChunk("data", new Uint8Array(samples.buffer)));
}

export const SWEEP = sweep();
export const SWEEP_FRAMES = 66_150;

/** Runs a real encoder. IN stands for the source, and OUT for the file; with no OUT, the encoder writes to a pipe. */
export function encode(extension: string, command: string, source = SWEEP) {
  const names = { IN: save(source, "wav"), OUT: `${++files}.${extension}` };
  const piped = run(
    command
      .split(" ")
      .filter(Boolean)
      .map((word) => names[word] ?? word),
  );
  return command.includes("OUT") ? load(names.OUT) : piped;
}

export const ffmpeg = (extension: string, options = "", source = SWEEP) =>
  encode(extension, `ffmpeg -v error -i IN ${options} OUT`, source);

/** What FFmpeg makes of these bytes, as float stereo. */
export function reference(bytes: Uint8Array, { mono = false, options = [] as string[] } = {}) {
  const toStereo = mono ? ["-af", "pan=stereo|c0=c0|c1=c0"] : [];
  return new Float32Array(
    run(["ffmpeg", "-v", "error", ...options, "-i", save(bytes, "bin"), ...toStereo, "-f", "f32le", "-"]).buffer,
  );
}
