import { type Pointer, read, toArrayBuffer } from "bun:ffi";
import { addressOf } from "./address.ts";
import { lazyLibrary } from "./library.ts";

const vorbis = lazyLibrary({
  files: ["libvorbis.so.0"],
  debianPackage: "libvorbis0a",
  symbols: {
    vorbis_info_init: { args: ["ptr"], returns: "void" },
    vorbis_info_clear: { args: ["ptr"], returns: "void" },
    vorbis_comment_clear: { args: ["ptr"], returns: "void" },
    vorbis_block_init: { args: ["ptr", "ptr"], returns: "i32" },
    vorbis_block_clear: { args: ["ptr"], returns: "i32" },
    vorbis_dsp_clear: { args: ["ptr"], returns: "void" },
    vorbis_synthesis_headerin: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
    vorbis_synthesis_init: { args: ["ptr", "ptr"], returns: "i32" },
    vorbis_synthesis: { args: ["ptr", "ptr"], returns: "i32" },
    vorbis_synthesis_blockin: { args: ["ptr", "ptr"], returns: "i32" },
    vorbis_synthesis_pcmout: { args: ["ptr", "ptr"], returns: "i32" },
    vorbis_synthesis_read: { args: ["ptr", "i32"], returns: "i32" },
  },
});

/** The caller allocates the library's structs. The largest, vorbis_block, has 192 bytes on x86-64 and arm64. */
const STRUCT_BYTES = 256;
/** ogg_packet is six 64-bit fields: these are their indexes. */
const Packet = { data: 0, bytes: 1, isFirst: 2, granule: 4, fields: 6 } as const;
/** Indexes in vorbis_info, seen as 32-bit words. Of a long, this is the low half. */
const Info = { channels: 1, rate: 2, nominalBitrate: 6 } as const;
/** A comment header with nothing in it. The library insists on one, but we read the real one ourselves. */
const NO_COMMENTS = new TextEncoder().encode("\x03vorbis\0\0\0\0\0\0\0\0\x01");

/** These structs point at each other, and only an array with a buffer of its own never moves. */
function newStruct(): Int32Array {
  return new Int32Array(new ArrayBuffer(STRUCT_BYTES));
}

export class Libvorbis {
  /** False if the library refused the headers, and after `close`. */
  isOpen: boolean;
  readonly #library = vorbis();
  readonly #info = newStruct();
  readonly #dsp = newStruct();
  readonly #block = newStruct();
  readonly #packet = new BigInt64Array(Packet.fields);
  readonly #planes = new BigUint64Array(1);

  constructor(identification: Uint8Array, setup: Uint8Array) {
    const library = this.#library;
    const comments = newStruct();
    library.vorbis_info_init(this.#info);
    this.#packet[Packet.isFirst] = 1n;
    this.#packet[Packet.granule] = -1n;
    this.isOpen =
      [identification, NO_COMMENTS, setup].every(
        (header) => library.vorbis_synthesis_headerin(this.#info, comments, this.#wrap(header, 0, header.length)) === 0,
      ) &&
      library.vorbis_synthesis_init(this.#dsp, this.#info) === 0 &&
      library.vorbis_block_init(this.#dsp, this.#block) === 0;
    library.vorbis_comment_clear(comments);
    if (!this.isOpen) this.close();
  }

  info(field: keyof typeof Info): number {
    return this.#info[Info[field]] ?? 0;
  }

  /** Returns the frames now to be had from `plane`. */
  decode(bytes: Uint8Array, start: number, end: number): number {
    const library = this.#library;
    if (!this.isOpen || library.vorbis_synthesis(this.#block, this.#wrap(bytes, start, end)) !== 0) return 0;
    if (library.vorbis_synthesis_blockin(this.#dsp, this.#block) !== 0) return 0;
    const frames = library.vorbis_synthesis_pcmout(this.#dsp, this.#planes);
    library.vorbis_synthesis_read(this.#dsp, frames);
    return frames;
  }

  /** One channel of what `decode` last gave, in the library's memory: valid until the next call of that. */
  plane(channel: number, frames: number): Float32Array {
    const plane = read.ptr(Number(this.#planes[0]) as Pointer, channel * 8) as Pointer;
    return new Float32Array(toArrayBuffer(plane, 0, frames * 4));
  }

  /** Each of these leaves its struct zeroed, and takes a zeroed one. */
  close(): void {
    this.isOpen = false;
    this.#library.vorbis_block_clear(this.#block);
    this.#library.vorbis_dsp_clear(this.#dsp);
    this.#library.vorbis_info_clear(this.#info);
  }

  #wrap(bytes: Uint8Array, start: number, end: number): BigInt64Array {
    this.#packet[Packet.data] = BigInt(addressOf(bytes, start, end - start));
    this.#packet[Packet.bytes] = BigInt(end - start);
    return this.#packet;
  }
}
