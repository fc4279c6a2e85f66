import { latin1, littleEndian } from "../bytes.ts";
import { fieldText, lufsOf, type Names } from "./tag-text.ts";

/** Comments may hold pictures. What lies beyond this is passed over. */
export const MAX_COMMENT_BYTES: number = 8 * 1024 * 1024;
/** A title shows no more artists than this. */
const MAX_ARTISTS = 8;

/** What is in a block of Vorbis comments, as Vorbis, Opus and FLAC have them. The block may be cut short. */
export function parseVorbisComments(block: Uint8Array): Names {
  const artists: string[] = [];
  let title: string | undefined;
  let lufs: number | undefined;
  let at = 4 + littleEndian(block, 0, 4) + 4;
  for (let left = littleEndian(block, at - 4, 4); left > 0 && at + 4 < block.length; left--) {
    const length = littleEndian(block, at, 4);
    const comment = block.subarray(at + 4, at + 4 + length);
    const key = latin1(comment, 0, "ARTIST=".length).toUpperCase();
    if (key.startsWith("TITLE=")) title ??= fieldText(comment.subarray("TITLE=".length));
    if (key === "ARTIST=" && artists.length < MAX_ARTISTS) artists.push(fieldText(comment.subarray(key.length)));
    if (key === "REPLAYG" || key === "R128_TR") {
      const [name = "", value = ""] = fieldText(comment).split("=");
      // In Opus only the R128 gain takes account of the gain in the header.
      lufs = key === "R128_TR" ? (lufsOf(name, value) ?? lufs) : (lufs ?? lufsOf(name, value));
    }
    at += 4 + length;
  }
  return { artist: artists.join(", "), title, lufs };
}
