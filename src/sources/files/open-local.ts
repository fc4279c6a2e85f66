import type { ByteReader } from "../../common/byte-reader.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import { hasAudioName } from "../../media/formats.ts";
import { looksLikeText, readText } from "../../text/encoding.ts";
import { MAX_LIST_FILE_BYTES, type PlaylistKind } from "../../text/playlist/playlist.ts";
import { hasPlaylistName, playlistKind, SNIFF_BYTES } from "../playlist-kind.ts";
import { isTrack, type Listing, type Opened } from "../playlists/listing.ts";
import { readEntries } from "../playlists/read-entries.ts";
import type { ProgrammeContext } from "../programme-context.ts";
import { type LocateEntry, type Location, openLocation } from "../scheme.ts";
import type { SourceContext, Track } from "../track.ts";
import { openFileReader, readUpTo } from "./file-reader.ts";
import { type Found, find, hasChanged, identityOf, listFolder } from "./file-system.ts";
import { folderListing } from "./folder-listing.ts";
import { Locator, mediaFolder } from "./locator.ts";
import { folderOf, fromRaw, joinRaw, nameOf, type RawPath, shownPath, toRaw, withoutExtension } from "./raw-path.ts";

/** Barix's default for URL 3. A stick without it plays all its tracks. */
const STICK_PLAYLIST = /^(?:[a-z]:|\.)?[/\\]?playlist\.m3u$/i;
/** Notepad adds `.txt` to whatever name it is given. */
const SHUFFLE_FILE = /^shuffle(?:\.txt){1,2}$/i;
const LOOKS_LIKE_HOST = /^(?:www\.|[\w.-]+:\d+(?:\/|$)|\d+(?:\.\d+){3}(?:\/|$)|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}\/)/i;

type WrittenPath = Pick<Location<string>, "target" | "shown">;

async function readList(reader: ByteReader, shown: string): Promise<Uint8Array> {
  const bytes = (reader.sizeBytes ?? 0) > MAX_LIST_FILE_BYTES ? null : await readUpTo(reader, MAX_LIST_FILE_BYTES);
  if (bytes !== null && bytes.length <= MAX_LIST_FILE_BYTES) return bytes;
  throw new Fault(ErrorCode.playlist, `${shown} is larger than the limit of ${MAX_LIST_FILE_BYTES} bytes for a list`);
}

async function fileListing(
  found: Found,
  bytes: Uint8Array,
  kind: PlaylistKind,
  context: SourceContext,
  locate: LocateEntry,
): Promise<Listing> {
  const { titleCharset } = context.options();
  const shown = shownPath(found.path);
  const locator = new Locator(context.clock, titleCharset);
  return {
    id: identityOf(found),
    shown,
    isLocal: true,
    entries: await readEntries(readText(bytes, titleCharset), kind, shown, context),
    async open(target, signal) {
      const location = locate(target);
      if (!location.scheme.prefixes.includes("file")) return openLocation(location, context, signal, locate);
      const entry = await locator.locate(String(location.target), [folderOf(found.path), mediaFolder(context)], true);
      if (entry === null) throw new Fault(ErrorCode.playlist, `${location.shown} was not found`);
      return openFound(entry, context, signal, locate);
    },
    isGroup: (target) => !hasAudioName(target) && !target.includes("://"),
    hasChanged: () => hasChanged(found, context.clock),
  };
}

async function sniff(reader: ByteReader, path: RawPath): Promise<PlaylistKind | null> {
  const head = (await reader.read())?.subarray(0, SNIFF_BYTES) ?? new Uint8Array();
  await reader.seek?.(0);
  return looksLikeText(head) ? playlistKind(readText(head), hasPlaylistName(path)) : null;
}

function fileTrack(reader: ByteReader, path: RawPath, context: SourceContext): Track {
  const name = withoutExtension(fromRaw(nameOf(path), context.options().titleCharset)).normalize("NFC");
  const location = shownPath(path);
  return {
    reader: Object.assign(reader, { label: { name: location } }),
    pace: "on-demand",
    isLocal: true,
    location,
    name,
  };
}

/** A file of audio, a playlist or a folder. */
export async function openFound(
  found: Found,
  context: SourceContext,
  signal: AbortSignal,
  locate: LocateEntry,
): Promise<Opened> {
  const { path, stats } = found;
  if (stats.isDirectory())
    return folderListing(found, context, signal, (entry, later) => openFound(entry, context, later, locate));
  if (!stats.isFile()) throw new Fault(ErrorCode.format, `${shownPath(path)} is a pipe or a device, not a file`);
  const reader = await openFileReader(found, context.clock);
  let track: Track | undefined;
  try {
    const kind = await sniff(reader, path);
    if (kind !== null) return await fileListing(found, await readList(reader, shownPath(path)), kind, context, locate);
    track = fileTrack(reader, path, context);
    return track;
  } finally {
    if (track === undefined) reader.close();
  }
}

function notFound({ target: path, shown }: WrittenPath, media: RawPath): Fault {
  const reason = LOOKS_LIKE_HOST.test(path)
    ? "is no file: if it is a station, put http:// before it"
    : `was not found${path.startsWith("/") ? "" : ` in ${shownPath(media)}`}: check the name, or plug in the stick`;
  return new Fault(ErrorCode.noMedium, `${shown} ${reason}`);
}

/** Null without `media_dir`: the working folder may be the root of the whole system. */
function stickFolder(context: Pick<SourceContext, "options">): RawPath | null {
  const media = mediaFolder(context);
  return media === toRaw(process.cwd()) ? null : media;
}

function isAutoplayed(path: string, context: Pick<ProgrammeContext, "stickRules">): boolean {
  return context.stickRules?.().isAutoplay === true && hasPlaylistName(path) && !LOOKS_LIKE_HOST.test(path);
}

/** What a configured path means, without reading it. Rejects with a Fault if there is no such thing. */
export async function findLocal(
  location: WrittenPath,
  context: Pick<ProgrammeContext, "clock" | "options" | "stickRules">,
): Promise<Found & { readonly isInPlaceOfList?: true }> {
  const { clock } = context;
  const { target } = location;
  const media = mediaFolder(context);
  const hasStick = stickFolder(context) !== null;
  const bases = hasStick || !target.startsWith("/") ? [media] : [];
  const found = await new Locator(clock, context.options().titleCharset).locate(target, bases, false);
  if (found !== null) return found;
  if (!hasStick || !(STICK_PLAYLIST.test(target) || isAutoplayed(target, context))) throw notFound(location, media);
  const stick = await find(media, clock);
  if (stick === null || (await listFolder(media, clock)).length === 0) {
    throw new Fault(
      ErrorCode.noMedium,
      `there is no medium at ${shownPath(media)}: plug in a stick, or check media_dir`,
    );
  }
  return { ...stick, isInPlaceOfList: true };
}

async function liesOnShuffledStick({ path }: Found, context: ProgrammeContext): Promise<boolean> {
  const stick = context.stickRules && stickFolder(context);
  if (!stick || !joinRaw(path, "").startsWith(joinRaw(stick, ""))) return false;
  return (await listFolder(stick, context.clock)).some(({ name }) => SHUFFLE_FILE.test(name));
}

export async function open(
  location: Location<string>,
  context: ProgrammeContext,
  signal: AbortSignal,
  locate: LocateEntry,
): Promise<Opened> {
  const found = await findLocal(location, context);
  const opened = await openFound(found, context, signal, locate);
  if (isTrack(opened)) return opened;
  const isStandIn = found.isInPlaceOfList === true && isAutoplayed(location.target, context);
  // The default URL is meant for a stick without that list. Any other name may be a typing mistake.
  if (isStandIn && !STICK_PLAYLIST.test(location.target)) {
    context.warn(new Fault(ErrorCode.playlist, `${location.shown} is not on the stick, so the whole stick plays`));
  }
  return isStandIn || (await liesOnShuffledStick(found, context)) ? { ...opened, isShuffled: true } : opened;
}
