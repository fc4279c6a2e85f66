// What may go into the library, and under which names.
import { readFile, stat } from "node:fs/promises";
import type { Clock } from "../common/clock.ts";
import { Fault } from "../common/fault.ts";
import { Refusal } from "../device/access/refusal.ts";
import { decodeStream } from "../media/decode-stream.ts";
import { openFileReader } from "../sources/files/file-reader.ts";
import { libraryPath, libraryPathProblem } from "../sources/files/library-path.ts";
import { toRaw } from "../sources/files/raw-path.ts";
import { hasPlaylistName, playlistKind } from "../sources/playlist-kind.ts";
import { looksLikeText, readText } from "../text/encoding.ts";

/** As the file system has it. */
const MAX_NAME_BYTES = 255;
const MAX_PATH_BYTES = 1024;
const MAX_DEPTH = 16;
/** Some 40,000 entries. */
const MAX_PLAYLIST_BYTES = 4 * 1024 * 1024;

function nameProblem(path: string): string | null {
  const names = path.split("/");
  if (path.includes("\\")) return "holds a backslash: put / between folders";
  if (path !== path.trim()) return "starts or ends with a space, which a URL would lose";
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) return `is longer than ${MAX_PATH_BYTES} bytes`;
  if (names.length > MAX_DEPTH) return `is more than ${MAX_DEPTH} folders deep`;
  return names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)
    ? `has a name of over ${MAX_NAME_BYTES} bytes`
    : null;
}

/** The path in its one stored spelling. Throws a Refusal. Empty is the whole library. */
export function checkedPath(given: string): string {
  const path = libraryPath(given.toWellFormed());
  const problem = libraryPathProblem(path) ?? nameProblem(path);
  if (problem) throw new Refusal("bad-request", `the path ${problem}`, "path");
  return path;
}

async function whyNoPlaylist(file: string, sizeBytes: number): Promise<string | null> {
  if (sizeBytes > MAX_PLAYLIST_BYTES) return `is over ${MAX_PLAYLIST_BYTES / 2 ** 20} MiB, the limit for a playlist`;
  const bytes = await readFile(file);
  return looksLikeText(bytes) && playlistKind(readText(bytes), true) ? null : "is named like a playlist, and is none";
}

/** Null for a file whose start decodes, or a playlist that is to be stored under a playlist's name. */
export async function whyUnplayable(file: string, name: string, clock: Clock): Promise<string | null> {
  const stats = await stat(file);
  if (stats.size === 0) return "is empty";
  if (hasPlaylistName(name)) return whyNoPlaylist(file, stats.size);
  const reader = await openFileReader({ path: toRaw(file), stats }, clock);
  try {
    for await (const item of decodeStream(reader)) if (item.kind === "audio") return null;
    return "is not audio";
  } catch (error) {
    if (error instanceof Fault) return `is not audio that the box can play (${error.message})`;
    throw error;
  } finally {
    reader.close();
  }
}
