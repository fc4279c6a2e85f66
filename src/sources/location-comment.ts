import { hasAudioName } from "../media/formats.ts";
import { allCuts, isNumberSign, quotedBeforeComment, spacedCuts } from "../text/comments.ts";
import { unwrap } from "../text/url-text.ts";
import { hasPlaylistName } from "./playlist-kind.ts";

export interface Uncommented {
  readonly text: string;
  /** Where it cannot be told whether `text` ends in a comment: what it would be without. */
  readonly shorter?: string;
}

const MARK = /[#;]|\/\//;
const URL_START = /^[a-z][a-z\d+.-]+:\/\//i;

const isFileName = (text: string): boolean =>
  hasAudioName(text) || hasPlaylistName(text) || /\.(?:sdp|mpd)$/i.test(text);

/** Takes the comment off a URL or a path in a file that somebody wrote. `Music #2/list.m3u` has none. */
export function withoutComment(text: string): Uncommented {
  if (!MARK.test(text)) return { text };
  const quoted = quotedBeforeComment(text);
  if (quoted !== null || unwrap(text) !== text) return { text: quoted ?? text };
  const isUrl = URL_START.test(text) && !/^file:/i.test(text);
  const cuts = spacedCuts(text);
  // A URL may hold any of the marks, as Shoutcast's `/;stream.mp3` does, but seldom after a space.
  const afterName = (isUrl || isFileName(text) ? cuts : allCuts(text)).find(({ value }) => isFileName(value));
  if (afterName) return { text: afterName.value };
  const [first] = cuts;
  if (first === undefined) return { text };
  if (isUrl) {
    if (!isFileName(text) || first.comment.includes("://")) return { text: first.value };
    return isNumberSign(first.comment) ? { text } : { text, shorter: first.value };
  }
  const doubtful = isFileName(text) ? undefined : cuts.find(({ comment }) => !isNumberSign(comment));
  return doubtful ? { text, shorter: doubtful.value } : { text };
}
