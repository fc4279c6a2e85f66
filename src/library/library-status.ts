export const MAX_FILE_BYTES = 2 * 1024 ** 3;
export const MAX_FILES = 50_000;
/** The folder whose files the staff may play. */
export const STAFF_FOLDER = "announcements";

export interface LibraryFile {
  readonly path: string;
  readonly sizeBytes: number;
  readonly modifiedMs: number;
}

export interface LibraryListing {
  /** All below the folder that was asked for, in no order. */
  readonly files: readonly LibraryFile[];
  /** Of the whole library. */
  readonly usedBytes: number;
  /** What may still be added. */
  readonly freeBytes: number;
}

export interface LibrarySection {
  /** The last file that came had no room, and none has been deleted since. */
  readonly isFull: boolean;
}

declare module "../device/status/status.ts" {
  interface StatusSections {
    library?: LibrarySection;
  }
}

/** In the state folder. What lies here is not whole yet, and goes at each start. */
export const INCOMING_FOLDER = "library.incoming";
/** What is kept of the manifest. The image keeps a spare copy of the state folder's top, and this must be lost with the files. */
export const SYNC_FOLDER = "library.sync";

export function sizeText(sizeBytes: number): string {
  const [unit, size] = sizeBytes >= 1e9 ? ["GB", 1e9] : sizeBytes >= 1e6 ? ["MB", 1e6] : ["kB", 1e3];
  return `${(sizeBytes / size).toFixed(sizeBytes < 10 * size && unit !== "kB" ? 1 : 0)} ${unit}`;
}
