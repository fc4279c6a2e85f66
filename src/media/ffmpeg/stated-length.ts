import { bigEndian, hasMagic, latin1, littleEndian, u8 } from "../bytes.ts";

/** A live stream's header may state a length, at which FFmpeg would stop. Each format has a way to say "unknown". */

const ASF_FILE_PROPERTIES = "\xa1\xdc\xab\x8c\x47\xa9\xcf\x11";
const ASF_FLAGS_AT = 88;
const ASF_BROADCAST = 1;
const MATROSKA_SEGMENT = "\x18\x53\x80\x67";

/** Changes `head`, the first bytes of a stream of unknown length. Audio that is said to have chunks after it is left. */
export function eraseStatedLength(head: Uint8Array): void {
  const text = latin1(head, 0, head.length);
  const after = (id: string): number => (text.includes(id) ? text.indexOf(id) + id.length : head.length);
  if (/^(RIFF.{4}WAVE|FORM.{4}AIF)/s.test(text)) {
    const [read, at] = hasMagic(head, 0, "RIFF") ? [littleEndian, after("data")] : [bigEndian, after("SSND")];
    const isLast = at + 4 + read(head, at, 4) + 1 >= 8 + read(head, 4, 4);
    if (isLast) head.fill(0xff, at, at + 4).fill(0xff, 4, 8);
  } else if (text.startsWith("riff")) {
    const at = after("data\xf3\xac") + 10;
    head.fill(0, at, at + 8).fill(1, at + 7, at + 8);
  } else if (text.startsWith("caff")) {
    const at = after("data\0") - 1;
    if (text.includes("data\0")) head.fill(0xff, at, at + 8);
  } else if (text.includes(ASF_FILE_PROPERTIES) && text.startsWith("\x30\x26\xb2\x75")) {
    const at = text.indexOf(ASF_FILE_PROPERTIES) + ASF_FLAGS_AT;
    head[at] = u8(head, at) | ASF_BROADCAST;
  } else if (text.startsWith("\x1a\x45\xdf\xa3")) {
    // The leading zeros of a size say how many more bytes it has.
    const at = after(MATROSKA_SEGMENT);
    const moreBytes = Math.clz32(u8(head, at)) - 24;
    head.fill(0xff, at, at + 1 + moreBytes)[at] = 0xff >> moreBytes;
  }
}
