import type { PlaylistEntry } from "../../text/playlist/entry.ts";
import type { Track } from "../track.ts";

/** A playlist or a folder, as it was when it was read. */
export interface Listing {
  /** The same by whatever name it was reached, so that a loop shows. */
  readonly id: string;
  /** Holds no password. */
  readonly shown: string;
  readonly isLocal: boolean;
  /** It is shuffled whatever the setting. */
  readonly isShuffled?: boolean;
  /** Never empty. */
  readonly entries: readonly PlaylistEntry[];
  /** The further entries of a folder whose scan goes on. Never rejects. */
  readonly rest?: Promise<readonly PlaylistEntry[]> | undefined;
  open(target: string, signal: AbortSignal): Promise<Opened>;
  /** Whether an entry is probably a list or a folder itself, without looking. */
  isGroup?(target: string): boolean;
  /** True once the list has been rewritten, or its medium pulled or swapped. */
  hasChanged?(): Promise<boolean>;
}

/** What a location turns out to be. */
export type Opened = Track | Listing;

export function isTrack(opened: Opened): opened is Track {
  return "reader" in opened;
}

/** Work on a disk cannot be cancelled, so it is left to finish, and a track that it yields is closed. */
export function untilAborted<T extends Opened | undefined>(opening: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    opening
      .then((opened) => (signal.aborted && opened && isTrack(opened) ? opened.reader.close() : resolve(opened)), reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}
