import { JSCallback, type Pointer, read, toArrayBuffer } from "bun:ffi";
import type { Handle } from "./address.ts";
import { lazyLibrary } from "./library.ts";

const flac = lazyLibrary({
  // Debian 13, Debian 12 and Ubuntu 22.04. What we use is the same in all three.
  files: ["libFLAC.so.14", "libFLAC.so.12", "libFLAC.so.8"],
  debianPackage: "libflac14 (libflac12 on Debian 12)",
  symbols: {
    FLAC__stream_decoder_new: { args: [], returns: "ptr" },
    FLAC__stream_decoder_delete: { args: ["ptr"], returns: "void" },
    FLAC__stream_decoder_init_stream: {
      args: ["ptr", "ptr", "ptr", "ptr", "ptr", "ptr", "ptr", "ptr", "ptr", "ptr"],
      returns: "i32",
    },
    FLAC__stream_decoder_reset: { args: ["ptr"], returns: "i32" },
    FLAC__stream_decoder_process_single: { args: ["ptr"], returns: "i32" },
  },
});

/** Byte offsets in FLAC__FrameHeader, the same on x86-64 and arm64. */
const FrameHeader = { blocksize: 0, sampleRate: 4, channels: 8, bitsPerSample: 16 } as const;
const CONTINUE = 0;
const READ_ABORT = 2;

export interface FlacBlockOfAudio {
  readonly frames: number;
  readonly rateHz: number;
  readonly channels: number;
  readonly bits: number;
  /** One channel, in the library's memory: valid during the call that brings it. */
  plane(channel: number): Int32Array;
}

/** The call in progress. The library calls back only during it, so all decoders share one set of callbacks. */
let job: { unread: Uint8Array; isDamaged: boolean; deliver(block: FlacBlockOfAudio): void } | null = null;

const onRead = new JSCallback(
  (_decoder: Pointer, buffer: Pointer, sizePointer: Pointer): number => {
    const length = job && !job.isDamaged ? Math.min(job.unread.length, read.u32(sizePointer)) : 0;
    new BigUint64Array(toArrayBuffer(sizePointer, 0, 8))[0] = BigInt(length);
    if (!job || length === 0) return READ_ABORT;
    new Uint8Array(toArrayBuffer(buffer, 0, length)).set(job.unread.subarray(0, length));
    job.unread = job.unread.subarray(length);
    return CONTINUE;
  },
  { args: ["ptr", "ptr", "ptr"], returns: "i32" },
);

const onWrite = new JSCallback(
  (_decoder: Pointer, header: Pointer, planes: Pointer): number => {
    if (!job || job.isDamaged) return CONTINUE;
    const frames = read.u32(header, FrameHeader.blocksize);
    job.deliver({
      frames,
      rateHz: read.u32(header, FrameHeader.sampleRate),
      channels: read.u32(header, FrameHeader.channels),
      bits: read.u32(header, FrameHeader.bitsPerSample),
      plane: (channel) => new Int32Array(toArrayBuffer(read.ptr(planes, channel * 8) as Pointer, 0, frames * 4)),
    });
    return CONTINUE;
  },
  { args: ["ptr", "ptr", "ptr"], returns: "i32" },
);

const onError = new JSCallback(
  (): void => {
    if (job) job.isDamaged = true;
  },
  { args: [], returns: "void" },
);

/** libFLAC, made to decode each frame as a stream of its own, so that it neither waits for bytes nor fills in gaps. */
export class Libflac {
  readonly #library = flac();
  #handle: Handle = this.#library.FLAC__stream_decoder_new();

  constructor() {
    const none = null;
    const failed =
      !this.#handle ||
      this.#library.FLAC__stream_decoder_init_stream(
        this.#handle,
        onRead.ptr,
        none,
        none,
        none,
        none,
        onWrite.ptr,
        none,
        onError.ptr,
        none,
      );
    if (!failed) return;
    this.close();
    throw new Error("libFLAC cannot open a decoder");
  }

  /** `opening` is "fLaC" and one STREAMINFO block, where that is known. A damaged frame delivers nothing. */
  decode(opening: Uint8Array | null, frame: Uint8Array, deliver: (block: FlacBlockOfAudio) => void): void {
    if (!this.#handle || !this.#library.FLAC__stream_decoder_reset(this.#handle)) return;
    for (const unread of opening ? [opening, frame] : [frame]) {
      job = { unread, isDamaged: false, deliver };
      this.#library.FLAC__stream_decoder_process_single(this.#handle);
    }
    job = null;
  }

  close(): void {
    if (this.#handle) this.#library.FLAC__stream_decoder_delete(this.#handle);
    this.#handle = null;
  }
}
