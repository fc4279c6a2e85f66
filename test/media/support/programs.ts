import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "./encode.ts";

export function withPath(path: string) {
  const { PATH } = process.env;
  process.env.PATH = path;
  return { [Symbol.dispose]: () => void Object.assign(process.env, { PATH }) };
}

/** Puts a shell script in FFmpeg's place. In it, $REAL is the real one. */
export function withFfmpegScript(script: string) {
  const bin = mkdtempSync(join(folder, "bin"));
  writeFileSync(join(bin, "ffmpeg"), `#!/bin/sh\nREAL=${Bun.which("ffmpeg")}\n${script}\n`, { mode: 0o755 });
  return withPath(`${bin}:${process.env.PATH}`);
}

export const children = () =>
  readdirSync("/proc/self/task").flatMap(
    (task) => readFileSync(`/proc/self/task/${task}/children`, "utf8").match(/\d+/g) ?? [],
  );
