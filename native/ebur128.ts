import type { Pointer } from "bun:ffi";
import { lazyLibrary } from "./library.ts";

const ebur128 = lazyLibrary({
  files: ["libebur128.so.1"],
  debianPackage: "libebur128-1",
  symbols: {
    ebur128_init: { args: ["u32", "u64", "i32"], returns: "ptr" },
    ebur128_destroy: { args: ["ptr"], returns: "void" },
    ebur128_set_max_history: { args: ["ptr", "u64"], returns: "i32" },
    ebur128_add_frames_float: { args: ["ptr", "ptr", "usize"], returns: "i32" },
    ebur128_loudness_global: { args: ["ptr", "ptr"], returns: "i32" },
  },
});

export const EBUR128_MODE_I = 5;

/** BS.1770's gated loudness of the last `historyMs` of stereo. The limit on its history bounds its memory. */
export class LoudnessMeter {
  private readonly state: Pointer;
  private readonly result = new Float64Array(1);

  /** Throws a Fault if the library is missing. */
  constructor(
    readonly rateHz: number,
    historyMs: number,
  ) {
    const state = ebur128().ebur128_init(2, rateHz, EBUR128_MODE_I);
    if (!state) throw new Error(`loudness cannot be measured at ${rateHz} Hz`);
    this.state = state as Pointer;
    ebur128().ebur128_set_max_history(state, historyMs);
  }

  add(stereo: Float32Array): void {
    if (stereo.length > 0) ebur128().ebur128_add_frames_float(this.state, stereo, stereo.length / 2);
  }

  /** Null until there has been 400 ms of sound. */
  get lufs(): number | null {
    ebur128().ebur128_loudness_global(this.state, this.result);
    return Number.isFinite(this.result[0]) ? (this.result[0] as number) : null;
  }

  close(): void {
    ebur128().ebur128_destroy(BigUint64Array.of(BigInt(this.state)));
  }
}
