import { printable } from "../../common/printable.ts";
import { decodeLoose } from "../../text/encoding.ts";
import { decodeEntities } from "../../text/xml-entities.ts";

/** A metadata block's length is given in one byte, in units of this. */
const BLOCK_UNIT_BYTES = 16;

/** Takes the metadata blocks out of a stream that has one after every `intervalBytes` of audio. */
export class IcySplitter {
  /** What `next` has not yet looked at. Give it more only once `next` has returned null. */
  input: Uint8Array | null = null;
  private audioLeft: number;
  private block: Uint8Array | null = null;
  private blockFilled = 0;

  constructor(
    private readonly intervalBytes: number,
    private readonly onBlock: (block: Uint8Array) => void,
  ) {
    this.audioLeft = intervalBytes;
  }

  /** The next run of audio, or null when the input is used up. Reports the blocks that lie before that run. */
  next(): Uint8Array | null {
    while (this.input) {
      if (this.audioLeft > 0) {
        const audio = this.take(this.input, this.audioLeft);
        this.audioLeft -= audio.length;
        return audio;
      }
      if (this.block) this.fill(this.block, this.input);
      else this.startBlock((this.take(this.input, 1)[0] as number) * BLOCK_UNIT_BYTES);
    }
    return null;
  }

  private take(input: Uint8Array, mostBytes: number): Uint8Array {
    const isAll = input.length <= mostBytes;
    this.input = isAll ? null : input.subarray(mostBytes);
    return isAll ? input : input.subarray(0, mostBytes);
  }

  private startBlock(lengthBytes: number): void {
    this.blockFilled = 0;
    if (lengthBytes > 0) this.block = new Uint8Array(lengthBytes);
    else this.audioLeft = this.intervalBytes;
  }

  private fill(block: Uint8Array, input: Uint8Array): void {
    const part = this.take(input, block.length - this.blockFilled);
    block.set(part, this.blockFilled);
    this.blockFilled += part.length;
    if (this.blockFilled < block.length) return;
    this.block = null;
    this.audioLeft = this.intervalBytes;
    this.onBlock(block);
  }
}

/** Nothing is escaped in a block, so a title ends only where another field starts, or where the block ends. */
const TITLE_FIELD = /StreamTitle ?= ?(['"]?)(.*?)(?:\1; ?[a-z_][\w-]*=['"]|\1; ?Stream\w+=|\1?;?[ \r\n]*$)/is;

/** Any other `StreamUrl` is a link. */
const RELAY_FIELD = /StreamUrl ?= ?(['"])([A-P])\1/;

function textOf(block: Uint8Array): string {
  const padding = block.indexOf(0);
  return Buffer.from(padding < 0 ? block : block.subarray(0, padding)).toString("latin1");
}

/** The letter by which a block's `StreamUrl` switches a Barix unit's relays, or null. */
export function relayLetter(block: Uint8Array): string | null {
  return RELAY_FIELD.exec(textOf(block))?.[2] ?? null;
}

/** The bytes of a block's `StreamTitle`, in whatever character set the station uses, or null if it has none. */
export function streamTitleBytes(block: Uint8Array): Uint8Array | null {
  const title = TITLE_FIELD.exec(textOf(block))?.[2];
  return title === undefined ? null : Buffer.from(title, "latin1");
}

/** Encoders that limit a title's length cut UTF-8 in the middle of a character. */
function withoutCutCharacter(bytes: Uint8Array): Uint8Array {
  const whole = new TextDecoder().decode(bytes, { stream: true });
  return /[^\p{ASCII}]/u.test(whole) && !whole.includes("\ufffd") ? Buffer.from(whole) : bytes;
}

/** Icecast takes an MP3 source's UTF-8 for Latin-1 unless told otherwise, and so encodes it twice. */
function undoDoubleEncoding(text: string): string {
  if (/[\u0100-\uffff]/.test(text)) return text;
  const again = Buffer.from(text, "latin1").toString("utf8");
  return again.includes("\ufffd") ? text : again;
}

/** A title or a station's name as one clean line. The lone dash of an empty "artist - title" is no title. */
export function icyText(bytes: Uint8Array, charset: string): string {
  const text = undoDoubleEncoding(decodeLoose(withoutCutCharacter(bytes), charset));
  // Playout systems that take titles from XML leave its escapes in.
  const line = printable(decodeEntities(text)).trim();
  return line === "-" ? "" : line;
}
