import { TextError } from "../encoding.ts";
import {
  EmptyEntry,
  entryTitle,
  headersOfVlcOption,
  type ListedHeader,
  type OnBadLine,
  type PlaylistEntry,
} from "./entry.ts";
import { type Tag, tagsOf } from "./markup.ts";

/** ASX, XSPF and WPL differ only in the names of their tags. */
const ENTRY_TAG = /^\/?(?:entry|track)$/;
/** What these hold is not the list's own: ASX plays an event's entries on a cue, and XSPF's extensions are private. */
const ASIDE_TAG = /^\/?(?:event|extension|attribution)$/;
/** XSPF's `xml:base` may stand on each of these, from the outermost in. */
const BASE_LEVELS = ["playlist", "tracklist", "track", "location"];
/** More addresses than this for one entry would only delay the next. */
const MAX_ALTERNATES = 8;
const MAX_HEADERS = 32;
/** A base is copied into every entry, so a small file could unfold into gigabytes. */
const MAX_COPIED_CHARS = 32 << 20;
const ABSOLUTE = /^(?:[a-z][a-z\d+.-]*:|\\\\)/i;

interface Draft {
  readonly targets: string[];
  readonly headers: ListedHeader[];
  isUri?: boolean;
  line?: number;
  title?: string;
  artist?: string;
}

function targetOf(tag: Tag): string | undefined {
  if (tag.name === "location") return tag.text() || undefined;
  if (tag.name === "media") return tag.attribute("src");
  return tag.name === "ref" || tag.name === "entryref" ? tag.attribute("href") : undefined;
}

/** RFC 3986, 5.2. A base may be relative too, and then so is the result: the list's own place settles it. */
function resolved(base: string | undefined, reference: string | undefined): string | undefined {
  if (base === undefined || reference === undefined || ABSOLUTE.test(reference)) return reference ?? base;
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(base)) return URL.parse(reference, base)?.href ?? reference;
  return reference.startsWith("/")
    ? reference
    : base.slice(0, Math.max(base.lastIndexOf("/"), base.lastIndexOf("\\")) + 1) + reference;
}

function* finish(draft: Draft | null): Generator<PlaylistEntry> {
  const [target, ...alternates] = draft?.targets.slice(0, MAX_ALTERNATES + 1) ?? [];
  if (draft === null || target === undefined) return;
  const { isUri, line, headers } = draft;
  const title = draft.title ? entryTitle([draft.artist, draft.title].filter(Boolean).join(" - ")) : undefined;
  yield { target, alternates: alternates.length > 0 ? alternates : undefined, title, line, isUri, headers };
}

export function* parseXmlList(markup: string, onBadLine: OnBadLine): Generator<PlaylistEntry> {
  let draft: Draft | null = null;
  /** In force at each of the levels. ASX's `<base>` is the list's or, inside an entry, that entry's. */
  const bases: (string | undefined)[] = [];
  let isAside = false;
  let copiedChars = 0;
  for (const tag of tagsOf(markup)) {
    if (ASIDE_TAG.test(tag.name)) isAside = !tag.name.startsWith("/") && !tag.isEmpty;
    if (tag.name === "vlc:option" && draft && draft.headers.length < MAX_HEADERS)
      draft.headers.push(...headersOfVlcOption(tag.text()));
    if (isAside) continue;
    const level = BASE_LEVELS.indexOf(tag.name);
    if (level >= 0)
      bases.splice(level, Infinity, ...Array(Math.max(0, level - bases.length)), tag.attribute("xml:base"));
    const written = targetOf(tag);
    if (written !== undefined) {
      copiedChars += bases.reduce((chars, base) => chars + (base?.length ?? 0), 0);
      if (copiedChars > MAX_COPIED_CHARS) throw new TextError("<base> is too long for so many entries", tag.line);
      const target = [...bases, written].reduce(resolved) ?? written;
      // Outside a track, XSPF's `location` is the address of the list itself.
      if (draft === null && tag.name !== "location") yield { target, line: tag.line };
      else if (draft?.targets.push(target) === 1)
        Object.assign(draft, { line: tag.line, isUri: tag.name === "location" });
    } else if (tag.name === "ref" || tag.name === "entryref") {
      onBadLine(new EmptyEntry('this entry has no address: write it as <ref href="URL"/>', tag.line));
    } else if (ENTRY_TAG.test(tag.name)) {
      yield* finish(draft);
      draft = tag.name.startsWith("/") ? null : { targets: [], headers: [] };
      if (tag.name !== "track") bases.splice(BASE_LEVELS.indexOf("track"));
    } else if (tag.name === "base") bases[draft ? BASE_LEVELS.indexOf("track") : 0] = tag.attribute("href");
    else if (draft !== null && tag.name === "title") draft.title ??= tag.text();
    else if (draft !== null && (tag.name === "author" || tag.name === "creator")) draft.artist ??= tag.text();
  }
  yield* finish(draft);
}
