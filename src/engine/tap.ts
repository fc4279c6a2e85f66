import type { Block } from "./inputs/input.ts";
import type { EngineConfig, OutputStage } from "./protocol.ts";

/** Over a second at 192 kHz, and a power of two so that the position may wrap. */
const CAPACITY_SAMPLES = 2 ** 19;
const HEADER_BYTES = 4;

/** A copy of the output as 16-bit stereo, from the audio thread to the control thread. A slow reader loses audio. */
export class Tap {
  private readonly position: Int32Array;
  private readonly samples: Int16Array;
  private readPosition = 0;

  constructor(readonly memory: SharedArrayBuffer = new SharedArrayBuffer(HEADER_BYTES + CAPACITY_SAMPLES * 2)) {
    this.position = new Int32Array(memory, 0, 1);
    this.samples = new Int16Array(memory, HEADER_BYTES);
  }

  write(stereo: Float32Array, frames: number): void {
    const start = Atomics.load(this.position, 0);
    for (let index = 0; index < frames * 2; index++) {
      this.samples[(start + index) & (CAPACITY_SAMPLES - 1)] = (stereo[index] as number) * 0x7fff;
    }
    Atomics.add(this.position, 0, frames * 2);
  }

  read(): Int16Array {
    const end = Atomics.load(this.position, 0);
    const taken = new Int16Array(Math.min((end - this.readPosition) | 0, CAPACITY_SAMPLES / 2));
    for (let index = 0; index < taken.length; index++) {
      taken[index] = this.samples[(end - taken.length + index) & (CAPACITY_SAMPLES - 1)] as number;
    }
    this.readPosition = end;
    return taken;
  }
}

export class TapWriter implements OutputStage {
  private tap: Tap | null = null;

  configure(config: EngineConfig): void {
    this.tap = config.tap && new Tap(config.tap);
  }

  apply(stereo: Float32Array, block: Block): void {
    this.tap?.write(stereo, block.frames);
  }
}
