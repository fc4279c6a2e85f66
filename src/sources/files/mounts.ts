import { readFileSync } from "node:fs";
import type { RawPath } from "./raw-path.ts";

/** A scan makes thousands of calls a second, and sticks come and go far more slowly. */
const TABLE_LIFE_MS = 1_000;

let table = { readMs: Number.NEGATIVE_INFINITY, mountPoints: [] as RawPath[] };

/** The second field of each line, in which spaces and the like are octal escapes. */
export function parseMounts(text: string): RawPath[] {
  return text
    .split("\n")
    .map((line) => line.split(" ")[1] ?? "")
    .map((field) =>
      field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8))),
    );
}

/** From the kernel's table, since asking the medium itself could hang. */
function currentMounts(): readonly RawPath[] {
  const nowMs = performance.now();
  if (nowMs - table.readMs < TABLE_LIFE_MS) return table.mountPoints;
  try {
    table = { readMs: nowMs, mountPoints: parseMounts(readFileSync("/proc/self/mounts", "latin1")) };
  } catch {
    table = { readMs: nowMs, mountPoints: [] };
  }
  return table.mountPoints;
}

/** Its mount point, but no less than two folders deep, as `/srv/music` is: that may be a link to a medium. */
export function mediumOf(path: RawPath, mountPoints: readonly RawPath[] = currentMounts()): RawPath {
  let medium = path.split("/", 3).join("/");
  for (const point of mountPoints) {
    if (point.length > medium.length && path.startsWith(point) && (path[point.length] ?? "/") === "/") medium = point;
  }
  return medium;
}
