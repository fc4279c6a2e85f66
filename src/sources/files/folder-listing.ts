import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import type { PlaylistEntry } from "../../text/playlist/entry.ts";
import type { Listing, Opened } from "../playlists/listing.ts";
import type { SourceContext } from "../track.ts";
import { type Found, find, hasChanged, identityOf } from "./file-system.ts";
import { type RawPath, shownPath } from "./raw-path.ts";
import { FolderScan } from "./scan-folder.ts";

/** After this long the music starts with what has been found, and the scan of a slow stick goes on behind it. */
const HEAD_START_MS = 300;

function asEntries(paths: readonly RawPath[]): PlaylistEntry[] {
  return paths.map((target) => ({ target }));
}

/** Playlists in a folder would play its tracks twice, so they count only where there are no tracks. */
export async function folderListing(
  folder: Found,
  context: SourceContext,
  signal: AbortSignal,
  openFound: (found: Found, signal: AbortSignal) => Promise<Opened>,
): Promise<Listing> {
  const { clock } = context;
  const shown = shownPath(folder.path);
  const startMs = clock.nowMs();
  const headStart = Promise.withResolvers<"scanning">();
  const scan: FolderScan = new FolderScan(context, () => {
    if (scan.tracks.length > 0 && clock.nowMs() - startMs > HEAD_START_MS) headStart.resolve("scanning");
  });
  const scanned = scan.run(folder.path);
  const stop = (): void => scan.stop();
  signal.addEventListener("abort", stop);
  const firstToEnd = Promise.race([scanned, headStart.promise]).finally(() =>
    signal.removeEventListener("abort", stop),
  );
  const isScanning = (await firstToEnd) === "scanning";
  const entries = asEntries(scan.tracks.length > 0 ? scan.tracks : scan.playlists);
  if (entries.length === 0) {
    throw new Fault(ErrorCode.noMedium, `${shown} holds no audio files: plug in the stick, or copy some there`);
  }
  const readRest = async (): Promise<PlaylistEntry[]> => {
    await scanned.catch((error: unknown) => context.warn(asFault(error)));
    return asEntries(scan.tracks.slice(entries.length));
  };
  return {
    id: identityOf(folder),
    shown,
    isLocal: true,
    entries,
    rest: isScanning ? readRest() : undefined,
    async open(path, later) {
      const found = await find(path, clock);
      if (found === null) throw new Fault(ErrorCode.noMedium, `${shownPath(path)} is no longer there`);
      return openFound(found, later);
    },
    hasChanged: () => hasChanged(folder, clock),
  };
}
