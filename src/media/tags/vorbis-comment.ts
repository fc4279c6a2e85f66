import { latin1, littleEndian } from "../bytes.ts";
import { fieldText, titleOf } from "./tag-text.ts";

/** Comments may hold pictures. What lies beyond this is passed over. */
export const MAX_COMMENT_BYTES: number = 8 * 1024 * 1024;
/** A title shows no more artists than this. */
const MAX_ARTISTS = 8;

/** The title in a block of Vorbis comments, as Vorbis, Opus and FLAC have them. The block may be cut short. */
export function vorbisCommentTitle(block: Uint8Array): string {
  const artists: string[] = [];
  let title: string | undefined;
  let at = 4 + littleEndian(block, 0, 4) + 4;
  for (let left = littleEndian(block, at - 4, 4); left > 0 && at + 4 < block.length; left--) {
    const length = littleEndian(block, at, 4);
    const comment = block.subarray(at + 4, at + 4 + length);
    const key = latin1(comment, 0, "ARTIST=".length).toUpperCase();
    if (key.startsWith("TITLE=")) title ??= fieldText(comment.subarray("TITLE=".length));
    if (key === "ARTIST=" && artists.length < MAX_ARTISTS) artists.push(fieldText(comment.subarray(key.length)));
    at += 4 + length;
  }
  return titleOf({ artist: artists.join(", "), title });
}
