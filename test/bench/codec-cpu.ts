// CPU for each codec, beside FFmpeg on the same file: `npx bun test/bench/codec-cpu.ts [SECONDS_OF_AUDIO]`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeStream } from "../../src/media/decode-stream.ts";
import { encode, folder } from "../media/support/encode.ts";

const seconds = Number(process.argv[2] ?? 120);
/** As a live station sends them. */
const CHUNK_BYTES = 1400;
const FFMPEG = "ffmpeg -v error -i IN";
const CODECS = [
  ["MP3 128k", "mp3", "lame --quiet -b 128 IN OUT"],
  ["MP3 320k", "mp3", "lame --quiet -b 320 IN OUT"],
  ["MP2 256k", "mp2", `${FFMPEG} -b:a 256k OUT`],
  ["AAC-LC 128k", "aac", "fdkaac -S -b 128 -f 2 -o OUT IN"],
  ["HE-AAC 64k", "aac", "fdkaac -S -p 5 -b 64 -f 2 -o OUT IN"],
  ["HE-AAC v2 32k", "aac", "fdkaac -S -p 29 -b 32 -f 2 -o OUT IN"],
  ["AAC-LC in M4A", "m4a", "fdkaac -S -b 128 --moov-before-mdat -o OUT IN"],
  ["AAC-LC in TS", "ts", `${FFMPEG} -c:a aac -aac_coder fast OUT`],
  ["Vorbis 128k", "ogg", "oggenc -Q -b 128 -o OUT IN"],
  ["Opus 96k", "opus", "opusenc --quiet --bitrate 96 IN OUT"],
  ["FLAC", "flac", "flac -s -o OUT IN"],
  ["WAV 16-bit", "wav", `${FFMPEG} OUT`],
  ["WMA 128k", "wma", `${FFMPEG} OUT`],
];

/** With children that have ended, which for WMA do the work. The kernel counts theirs in hundredths of a second. */
function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  const [childUser, childSystem] = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ").slice(13, 15);
  return (user + system) / 1e6 + (Number(childUser) + Number(childSystem)) / 100;
}

async function ours(bytes: Uint8Array) {
  let [at, decodedSeconds] = [0, 0];
  async function read() {
    at += CHUNK_BYTES;
    return at - CHUNK_BYTES < bytes.length ? bytes.subarray(at - CHUNK_BYTES, at) : null;
  }
  const before = cpuSeconds();
  for await (const item of decodeStream({ read, close() {} })) {
    if (item.kind === "audio") decodedSeconds += item.samples.length / 2 / item.format.rateHz;
  }
  if (Math.abs(decodedSeconds - seconds) > 0.5) throw new Error(`decoded ${decodedSeconds} s of ${seconds}`);
  // Lets a child that has just ended be collected.
  await Bun.sleep(100);
  return cpuSeconds() - before;
}

function theirs(path: string, limit: string[]) {
  const { cpuTime } = Bun.spawnSync([
    "ffmpeg",
    "-v",
    "error",
    "-i",
    path,
    ...limit,
    "-c:a",
    "pcm_f32le",
    "-f",
    "null",
    "-",
  ]).resourceUsage;
  return Number(cpuTime.total) / 1e6;
}

// Pink noise fills every band, as music does, and differs between the sides.
const pink = (seed: number) => `-f lavfi -i anoisesrc=d=${seconds}:c=pink:r=44100:a=0.5:seed=${seed}`;
const source = encode("wav", `ffmpeg -v error ${pink(1)} ${pink(2)} -filter_complex amerge OUT`);
const share = (spent: number) => `${((100 * spent) / seconds).toFixed(3)}%`;

console.log("| Codec | Share of a core | FFmpeg, less its start-up | Ratio |\n|---|---|---|---|");
for (const [name, extension, command] of CODECS) {
  const bytes = encode(extension, command, source);
  const path = join(folder, `bench.${extension}`);
  await Bun.write(path, bytes);
  // The first run also pays for compiling, which a player does once.
  const own = Math.min(await ours(bytes), await ours(bytes));
  const least = (limit: string[]) => Math.min(...[1, 2, 3].map(() => theirs(path, limit)));
  const peer = least([]) - least(["-t", "0.01"]);
  console.log(`| ${name} | ${share(own)} | ${share(peer)} | ${(own / peer).toFixed(2)} |`);
}
