import { ID3V2_HEADER_BYTES, id3v2Bytes } from "../../formats/tag-size.ts";
import type { ByteWindow } from "../byte-window.ts";
import type { Output } from "../output.ts";
import type { Steps } from "../steps.ts";
import { unsupported } from "../unsupported.ts";
import { mayStartFrames, playFrames, startsFrames } from "./frames.ts";

const MAX_JUNK_BYTES = 128 * 1024;

/** Finds what the bytes are, plays it, and looks again wherever it ends or breaks off. */
export function* playAnything(input: ByteWindow, output: Output): Steps {
  let junkBytes = 0;
  while ((yield* input.need(ID3V2_HEADER_BYTES)) && junkBytes < MAX_JUNK_BYTES) {
    const tagBytes = id3v2Bytes(input.bytes, input.at);
    if (tagBytes > 0) {
      yield* input.moveTo(input.position + tagBytes);
    } else if (mayStartFrames(input) && (yield* startsFrames(input, output))) {
      yield* playFrames(input, output);
      junkBytes = 0;
    } else {
      input.at++;
      junkBytes++;
    }
  }
  if (output.packets === 0 || junkBytes >= MAX_JUNK_BYTES) throw unsupported("data in no known audio format");
}
