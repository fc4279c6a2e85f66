import type { Dirent, Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import type { Clock } from "../../common/clock.ts";
import { nullIfAbsent, onMedium } from "./medium.ts";
import type { RawPath } from "./raw-path.ts";

export interface Found {
  readonly path: RawPath;
  readonly stats: Stats;
}

/** Follows links. Null if nothing is there. */
export async function find(path: RawPath, clock: Clock): Promise<Found | null> {
  const stats = await onMedium(path, clock, (bytes) => stat(bytes).catch(nullIfAbsent));
  return stats && { path, stats };
}

/** Names are raw. Empty if it is not a folder. */
export async function listFolder(path: RawPath, clock: Clock): Promise<Dirent[]> {
  const list = (bytes: Buffer): Promise<Dirent[]> => readdir(bytes, { withFileTypes: true, encoding: "latin1" });
  return (await onMedium(path, clock, (bytes) => list(bytes).catch(nullIfAbsent))) ?? [];
}

export function realPath(path: RawPath, clock: Clock): Promise<RawPath> {
  return onMedium(path, clock, async (bytes) => (await realpath(bytes, "buffer")).toString("latin1"));
}

export function identityOf({ stats }: Found): string {
  return `${stats.dev}:${stats.ino}`;
}

/** Also true when it is gone or cannot be read. */
export async function hasChanged(before: Found, clock: Clock): Promise<boolean> {
  const now = await find(before.path, clock).catch(() => null);
  const versionOf = (found: Found): string => `${identityOf(found)}:${found.stats.mtimeMs}:${found.stats.size}`;
  return now === null || versionOf(now) !== versionOf(before);
}
