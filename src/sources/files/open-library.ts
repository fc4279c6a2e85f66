import { posix } from "node:path";
import type { Clock } from "../../common/clock.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import { isTrack, type Opened } from "../playlists/listing.ts";
import { type LocateEntry, type Location, urlFault } from "../scheme.ts";
import type { SourceContext } from "../track.ts";
import type { Found } from "./file-system.ts";
import { LIBRARY_PREFIX, libraryHome } from "./library-path.ts";
import { Locator } from "./locator.ts";
import { openFound } from "./open-local.ts";
import { shownPath, toRaw } from "./raw-path.ts";

/** As forgiving of case and percent signs as any other path. Null if the library has no such thing. */
export async function findInLibrary(path: string, clock: Clock): Promise<Found | null> {
  if (libraryHome.folder === null) return null;
  const root = toRaw(libraryHome.folder);
  const found = await new Locator(clock, "utf-8").locate(path, [root], false);
  // A `..` may have hidden behind percent signs.
  return found && `${posix.normalize(found.path)}/`.startsWith(`${root}/`) ? found : null;
}

/** Shows all that is opened under its `library://` name, and keeps a playlist from naming files elsewhere. */
async function withinLibrary(opening: Promise<Opened>, root: string): Promise<Opened> {
  const named = (text: string): string => text.replaceAll(`${root}/`, LIBRARY_PREFIX).replaceAll(root, LIBRARY_PREFIX);
  const opened = await opening.catch((error: unknown) => {
    if (error instanceof Fault) error.message = named(error.message).replace("plug in the stick, or copy", "upload");
    throw error;
  });
  if (!opened.isLocal) return opened;
  const place = isTrack(opened) ? opened.location : opened.shown;
  const shown = place.startsWith(LIBRARY_PREFIX) ? place : named(posix.normalize(place));
  if (!shown.startsWith(LIBRARY_PREFIX)) {
    if (isTrack(opened)) opened.reader.close();
    throw new Fault(ErrorCode.playlist, "a list in the library cannot name a file outside it");
  }
  if (isTrack(opened)) return Object.assign(opened, { location: shown });
  return { ...opened, shown, open: (target, signal) => withinLibrary(opened.open(target, signal), root) };
}

export async function open(
  location: Location<string>,
  context: SourceContext,
  signal: AbortSignal,
  locate: LocateEntry,
): Promise<Opened> {
  const { folder } = libraryHome;
  if (folder === null) throw urlFault(location, "needs a box's library: use steadycast serve", ErrorCode.noMedium);
  const found = await findInLibrary(location.target, context.clock);
  if (found === null)
    throw urlFault(location, "is not in the library: upload it, or check the name", ErrorCode.noMedium);
  // A list's rooted paths are then looked for in the library, and not on the stick.
  const inLibrary = { ...context, options: () => ({ ...context.options(), mediaDir: folder }) };
  return withinLibrary(openFound(found, inLibrary, signal, locate), shownPath(toRaw(folder)));
}
