import { closeSync, openSync, readSync, statSync } from "node:fs";
import { eventually } from "../../support/eventually.ts";
import { Heard } from "../../support/heard.ts";
import { tempFolder } from "../../support/temp-folder.ts";

/** Emulation on a busy machine is many times slower than a board. */
export const PATIENCE = { timeoutMs: 600_000, intervalMs: 500 };
const RATE = 48_000;
const FRAME_BYTES = 4;

/** What one of QEMU's sound cards plays. */
export class Speaker {
  readonly file = `${tempFolder()}/sound.wav`;

  constructor(readonly id: string) {}

  get options() {
    return ["-audiodev", `wav,id=${this.id},path=${this.file},out.frequency=${RATE}`];
  }

  /** How much the card has played. It stands still while nothing feeds the card. */
  playedSeconds() {
    return (statSync(this.file, { throwIfNoEntry: false })?.size ?? 0) / FRAME_BYTES / RATE;
  }

  /** The left channel, from then until now. */
  heardSince(seconds: number) {
    const samples = new Int16Array(2 * Math.floor((this.playedSeconds() - seconds) * RATE));
    const file = openSync(this.file, "r");
    readSync(file, samples, 0, samples.byteLength, Math.round(seconds * RATE) * FRAME_BYTES);
    closeSync(file);
    return new Heard(
      Float32Array.from({ length: samples.length / 2 }, (_, frame) => samples[2 * frame] / 32_768),
      RATE,
    );
  }

  /** Waits for a whole second of that tone, played from now on. */
  async untilHeard(hz: number) {
    const startSeconds = this.playedSeconds();
    await eventually(() => {
      if (this.playedSeconds() < startSeconds + 1) throw new Error("the sound card is not being fed");
      const heard = this.heardSince(this.playedSeconds() - 1);
      const isThatTone = Math.abs(heard.pitch() / hz - 1) < 0.01 && heard.longestSilenceMs() === 0;
      if (!isThatTone) throw new Error(`waited for ${hz} Hz, but heard ${heard.pitch()} Hz at ${heard.levelDb()} dB`);
    }, PATIENCE);
  }
}
