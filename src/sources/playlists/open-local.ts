import type { ByteReader } from "../../common/byte-reader.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import { looksLikeText, readText } from "../../text/encoding.ts";
import { hasAudioName, hasPlaylistName } from "../../text/playlist/file-names.ts";
import { MAX_LIST_FILE_BYTES, type PlaylistKind, playlistKind, SNIFF_BYTES } from "../../text/playlist/playlist.ts";
import { openFileReader, readUpTo } from "../files/file-reader.ts";
import { type Found, find, hasChanged, identityOf, listFolder } from "../files/file-system.ts";
import { Locator } from "../files/locator.ts";
import { mediaFolder } from "../files/media-folder.ts";
import { folderOf, fromRaw, nameOf, type RawPath, shownPath, toRaw, withoutExtension } from "../files/raw-path.ts";
import type { FileLocation } from "../location.ts";
import type { SourceContext, Track } from "../track.ts";
import { entryLocation } from "./entry-location.ts";
import { folderListing } from "./folder-listing.ts";
import type { Listing, Opened } from "./listing.ts";
import { readEntries } from "./read-entries.ts";

/** Barix's default for URL 3. A stick without it plays all its tracks. */
const STICK_PLAYLIST = /^(?:[a-z]:|\.)?[/\\]?playlist\.m3u$/i;
const LOOKS_LIKE_HOST = /^(?:www\.|[\w.-]+:\d+(?:\/|$)|\d+(?:\.\d+){3}(?:\/|$)|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}\/)/i;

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
      const location = entryLocation(target);
      if (location.kind === "http") return (await import("./open-remote.ts")).openRemote(location.url, context, signal);
      const entry = await locator.locate(location.path, [folderOf(found.path), mediaFolder(context)], true);
      if (entry === null) throw new Fault(ErrorCode.playlist, `${location.shown} was not found`);
      return openFound(entry, context);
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
  return { reader, pace: "on-demand", isLocal: true, location: shownPath(path), name };
}

async function openFound(found: Found, context: SourceContext): Promise<Opened> {
  const { path, stats } = found;
  if (stats.isDirectory()) return folderListing(found, context, (entry) => openFound(entry, context));
  if (!stats.isFile()) throw new Fault(ErrorCode.format, `${shownPath(path)} is a pipe or a device, not a file`);
  const reader = await openFileReader(found, context.clock);
  let track: Track | undefined;
  try {
    const kind = await sniff(reader, path);
    if (kind !== null) return await fileListing(found, await readList(reader, shownPath(path)), kind, context);
    track = fileTrack(reader, path, context);
    return track;
  } finally {
    if (track === undefined) reader.close();
  }
}

function notFound({ path, shown }: FileLocation, media: RawPath): Fault {
  const reason = LOOKS_LIKE_HOST.test(path)
    ? "is no file: if it is a station, put http:// before it"
    : `was not found${path.startsWith("/") ? "" : ` in ${shownPath(media)}`}: check the name, or plug in the stick`;
  return new Fault(ErrorCode.noMedium, `${shown} ${reason}`);
}

/** What a configured path means, without reading it. Rejects with a Fault if there is no such thing. */
export async function findLocal(location: FileLocation, context: SourceContext): Promise<Found> {
  const { clock } = context;
  const media = mediaFolder(context);
  // Without `media_dir` there is no stick, and the working folder may be the root of the whole system.
  const hasStick = media !== toRaw(process.cwd());
  const bases = hasStick || !location.path.startsWith("/") ? [media] : [];
  const found = await new Locator(clock, context.options().titleCharset).locate(location.path, bases, false);
  if (found !== null) return found;
  if (!hasStick || !STICK_PLAYLIST.test(location.path)) throw notFound(location, media);
  const stick = await find(media, clock);
  if (stick === null || (await listFolder(media, clock)).length === 0) {
    throw new Fault(
      ErrorCode.noMedium,
      `there is no medium at ${shownPath(media)}: plug in a stick, or check media_dir`,
    );
  }
  return stick;
}

/** A configured path, which may be a file of audio, a playlist or a folder. */
export async function openLocal(location: FileLocation, context: SourceContext): Promise<Opened> {
  return openFound(await findLocal(location, context), context);
}
