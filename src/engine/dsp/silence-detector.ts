import { Level, measureLevels } from "./levels.ts";

/** -50 dBFS as a mean square, where a full-scale sine is 0 dBFS. */
const SILENT_POWER = 0.5e-5;
const WINDOW_MS = 20;

/** Judges stereo in short windows, by its louder side. A DC offset is not sound. It does not allocate. */
export class SilenceDetector {
  /** How long ago the last window with sound ended. */
  silentMs = 0;
  hasSounded = false;
  private frames = 0;
  private leftSum = 0;
  private rightSum = 0;
  private leftSquares = 0;
  private rightSquares = 0;

  /** `onWindow` gets each window's bounds in frames, from the start of the audio that is being pushed. */
  constructor(private readonly onWindow?: (isSound: boolean, fromFrame: number, toFrame: number) => void) {}

  reset(): void {
    this.silentMs = 0;
    this.hasSounded = false;
    this.beginWindow();
  }

  /** The silence so far is known to be meant. */
  excuse(): void {
    this.silentMs = 0;
    this.hasSounded = true;
  }

  push(stereo: Float32Array, frames: number, rateHz: number): void {
    const windowFrames = Math.round((rateHz * WINDOW_MS) / 1000);
    for (let frame = 0; frame < frames; ) {
      const end = Math.min(frames, frame + Math.max(1, windowFrames - this.frames));
      this.add(stereo, frame, end);
      frame = end;
      if (this.frames >= windowFrames) this.judgeWindow(end);
    }
  }

  private add(stereo: Float32Array, fromFrame: number, toFrame: number): void {
    const levels = measureLevels(stereo, fromFrame, toFrame - fromFrame);
    this.leftSum += levels[Level.sum] as number;
    this.rightSum += levels[Level.sum + 1] as number;
    this.leftSquares += levels[Level.squares] as number;
    this.rightSquares += levels[Level.squares + 1] as number;
    this.frames += toFrame - fromFrame;
  }

  private judgeWindow(toFrame: number): void {
    const frames = this.frames;
    const leftPower = this.leftSquares / frames - (this.leftSum / frames) ** 2;
    const rightPower = this.rightSquares / frames - (this.rightSum / frames) ** 2;
    const isSound = Math.max(leftPower, rightPower) >= SILENT_POWER;
    this.silentMs = isSound ? 0 : this.silentMs + WINDOW_MS;
    this.onWindow?.(isSound, toFrame - frames, toFrame);
    this.hasSounded ||= isSound;
    this.beginWindow();
  }

  private beginWindow(): void {
    this.frames = this.leftSum = this.rightSum = this.leftSquares = this.rightSquares = 0;
  }
}
