/** Where a response's body lies in the bytes of its connection. */
export interface Framing {
  /** The part of `bytes` that is body, perhaps none. May rearrange `bytes`. */
  unwrap(bytes: Uint8Array): Uint8Array;
  /** `open` lasts until the connection closes; `partial` has announced more than has come. */
  readonly state: "open" | "partial" | "complete" | "malformed";
}

export const UNTIL_CLOSE: Framing = { unwrap: (bytes) => bytes, state: "open" };

export class LengthFraming implements Framing {
  constructor(private leftBytes: number) {}

  get state(): Framing["state"] {
    return this.leftBytes > 0 ? "partial" : "complete";
  }

  unwrap(bytes: Uint8Array): Uint8Array {
    const body = bytes.length > this.leftBytes ? bytes.subarray(0, this.leftBytes) : bytes;
    this.leftBytes -= body.length;
    return body;
  }
}

const LINE_FEED = 0x0a;
/** A size line is a few digits; signed extensions and trailers reach a few hundred bytes. */
const MAX_LINE_BYTES = 4096;
const SIZE_LINE = /^0*([0-9a-f]{1,12})[ \t]*(?:;|$)/i;

/** RFC 9112, section 7.1. It works in place, so that a flood of tiny chunks costs no more memory than its bytes. */
export class ChunkedFraming implements Framing {
  state: Framing["state"] = "partial";
  private leftInChunk = 0;
  private line = "";
  private inTrailer = false;

  /** The last chunk has come, even if the blank line after it has not. */
  get hasAllData(): boolean {
    return this.inTrailer;
  }

  unwrap(bytes: Uint8Array): Uint8Array {
    let kept = 0;
    for (let at = 0; at < bytes.length && this.state === "partial"; ) {
      if (this.leftInChunk === 0) {
        this.takeLineByte(bytes[at++] as number);
        continue;
      }
      const count = Math.min(this.leftInChunk, bytes.length - at);
      if (kept !== at) bytes.copyWithin(kept, at, at + count);
      kept += count;
      at += count;
      this.leftInChunk -= count;
    }
    return kept === bytes.length ? bytes : bytes.subarray(0, kept);
  }

  private takeLineByte(byte: number): void {
    if (byte === LINE_FEED) {
      this.takeLine(this.line.trim());
      this.line = "";
    } else if (this.line.length < MAX_LINE_BYTES) this.line += String.fromCharCode(byte);
    else this.state = "malformed";
  }

  private takeLine(line: string): void {
    if (this.inTrailer) {
      if (line === "") this.state = "complete";
    } else if (line !== "") {
      const digits = SIZE_LINE.exec(line)?.[1];
      if (digits === undefined) this.state = "malformed";
      else {
        this.leftInChunk = Number.parseInt(digits, 16);
        this.inTrailer = this.leftInChunk === 0;
      }
    }
  }
}
