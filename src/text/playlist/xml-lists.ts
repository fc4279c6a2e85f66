import { TextError } from "../encoding.ts";
import { entryTitle, type OnBadLine, type PlaylistEntry } from "./entry.ts";
import { type Tag, tagsOf } from "./markup.ts";

/** ASX, XSPF and WPL differ only in the names of their tags. */
const ENTRY_TAG = /^\/?(?:entry|track)$/;
/** More addresses than this for one entry would only delay the next. */
const MAX_ALTERNATES = 8;
/** `<base>` is copied into every entry, so a small file could unfold into gigabytes. */
const MAX_COPIED_CHARS = 32 << 20;

interface Draft {
  readonly targets: string[];
  line?: number;
  title?: string;
  artist?: string;
}

function targetOf(tag: Tag): string | undefined {
  if (tag.name === "location") return tag.text() || undefined;
  if (tag.name === "media") return tag.attribute("src");
  return tag.name === "ref" || tag.name === "entryref" ? tag.attribute("href") : undefined;
}

function* finish(draft: Draft | null): Generator<PlaylistEntry> {
  const [target, ...alternates] = draft?.targets.slice(0, MAX_ALTERNATES + 1) ?? [];
  if (draft === null || target === undefined) return;
  const title = draft.title ? entryTitle([draft.artist, draft.title].filter(Boolean).join(" - ")) : undefined;
  yield { target, alternates: alternates.length > 0 ? alternates : undefined, title, line: draft.line };
}

export function* parseXmlList(markup: string, onBadLine: OnBadLine): Generator<PlaylistEntry> {
  let draft: Draft | null = null;
  let base: string | undefined;
  let copiedChars = 0;
  for (const tag of tagsOf(markup)) {
    const written = targetOf(tag);
    if (written !== undefined) {
      copiedChars += base?.length ?? 0;
      if (copiedChars > MAX_COPIED_CHARS) throw new TextError("<base> is too long for so many entries", tag.line);
      const target =
        base === undefined || written.includes("://") ? written : (URL.parse(written, base)?.href ?? written);
      // Outside a track, XSPF's `location` is the address of the list itself.
      if (draft === null && tag.name !== "location") yield { target, line: tag.line };
      else if (draft?.targets.push(target) === 1) draft.line = tag.line;
    } else if (tag.name === "ref" || tag.name === "entryref") {
      onBadLine(new TextError('this entry has no address: write it as <ref href="URL"/>', tag.line));
    } else if (ENTRY_TAG.test(tag.name)) {
      yield* finish(draft);
      draft = tag.name.startsWith("/") ? null : { targets: [] };
    } else if (tag.name === "base") base = tag.attribute("href");
    else if (draft !== null && tag.name === "title") draft.title ??= tag.text();
    else if (draft !== null && (tag.name === "author" || tag.name === "creator")) draft.artist ??= tag.text();
  }
  yield* finish(draft);
}
