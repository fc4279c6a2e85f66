import { writeFileSync } from "node:fs";
import { seeded } from "../simulation/seeded.ts";
import { tempFolder } from "./temp-folder.ts";

export const MUSIC_RATE_HZ = 44_100;

/** Notes of a scale that die away, in mono. No stretch is like another, though the same pitches keep coming back. */
export function musicSamples(seed: number, seconds: number) {
  const random = seeded(seed);
  const samples = new Float32Array(seconds * MUSIC_RATE_HZ);
  for (let start = 0; start < samples.length; start += Math.round((0.1 + 0.2 * random()) * MUSIC_RATE_HZ)) {
    const turn = (2 * Math.PI * 110 * 2 ** (Math.floor(36 * random()) / 12)) / MUSIC_RATE_HZ;
    const level = 0.05 + 0.1 * random();
    for (let n = 0; n < 0.7 * MUSIC_RATE_HZ && start + n < samples.length; n++) {
      const envelope = Math.min(1, n / 300) * (1 - n / (0.7 * MUSIC_RATE_HZ)) ** 2;
      samples[start + n] += level * envelope * Math.sin(turn * n) * (1 + Math.cos(turn * n));
    }
  }
  return samples;
}

/** The path of a stereo WAV of it. */
export function musicFile(seed: number, seconds: number) {
  const path = `${tempFolder()}/music`;
  writeFileSync(path, musicSamples(seed, seconds));
  const command = `ffmpeg -v error -f f32le -ar ${MUSIC_RATE_HZ} -ac 1 -i ${path} -af pan=stereo|c0=c0|c1=c0 ${path}.wav`;
  if (!Bun.spawnSync(command.split(" ")).success) throw new Error(`${command} failed`);
  return `${path}.wav`;
}
