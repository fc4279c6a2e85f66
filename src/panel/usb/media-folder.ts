import { existsSync } from "node:fs";
import { readdir, stat, statfs } from "node:fs/promises";

/** `changed`: files have come or gone on the same medium. */
export type MediaChange = "inserted" | "removed" | "changed";

/** The folder where the system mounts a stick. All its reading is asynchronous, since a stick can hang. */
export class MediaFolder {
  /** Of the file system, or 0 while the folder is empty. */
  sizeKb = 0;
  private seen = { medium: "", modifiedMs: 0, hasFiles: false };

  constructor(private readonly path: string) {}

  /** What has happened since the last look. While nothing does, this costs one stat, which the kernel has cached. */
  async look(): Promise<MediaChange | null> {
    const before = this.seen;
    const entry = await stat(this.path).catch(() => null);
    const medium = entry ? `${entry.dev}:${entry.ino}` : "";
    const modifiedMs = entry?.mtimeMs ?? 0;
    // An empty folder is listed each time: a file can come within the same tick of its time stamp.
    if (before.hasFiles && medium === before.medium && modifiedMs === before.modifiedMs) return null;
    const hasFiles = (await readdir(this.path).catch(() => [])).length > 0;
    const system = hasFiles ? await statfs(this.path).catch(() => null) : null;
    this.sizeKb = system ? Math.floor((system.blocks * system.bsize) / 1024) : 0;
    this.seen = { medium, modifiedMs, hasFiles };
    if (!hasFiles) return before.hasFiles ? "removed" : null;
    return before.hasFiles && medium === before.medium ? "changed" : "inserted";
  }
}

export function hasUsbBus(): boolean {
  // A bus with no device on it yet has only the second.
  return existsSync("/dev/bus/usb") || existsSync("/sys/bus/usb/devices");
}
