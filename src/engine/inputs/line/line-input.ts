import { ErrorCode, Fault, messageOf } from "../../../common/fault.ts";
import type { Input } from "../input.ts";
import type { LineSpec } from "../input-spec.ts";
import { Field, LiveCells } from "../live/live-cells.ts";
import { type Intake, LiveInput } from "../live/live-input.ts";
import { Playout } from "../live/playout.ts";
import { AlsaCapture, type Capture } from "./alsa-capture.ts";

const REOPEN_MS = 2000;
/** A device that gives nothing for this long has hung, and is opened anew. */
const HUNG_MS = 2000;
/** A change of gain takes about this long. */
const GAIN_RAMP_MS = 20;
/** More than gathers between two blocks, even while the card is filled far ahead. */
const READ_FRAMES = 8192;

class LineIntake implements Intake {
  private readonly samples = new Float32Array(READ_FRAMES * 2);
  private capture: Capture | null = null;
  private problem: Fault | null = null;
  private openAtMs = -Infinity;
  private heardMs = 0;
  private gain = 0;

  constructor(
    private readonly device: string,
    private readonly openCapture: (device: string) => Capture,
    private readonly playout: Playout,
    private readonly status: LiveCells,
  ) {}

  poll(nowMs: number): void {
    try {
      if (this.capture === null && nowMs >= this.openAtMs) this.open(nowMs);
      if (this.capture !== null) this.read(this.capture, nowMs);
    } catch (error) {
      const before = this.problem;
      this.close();
      this.openAtMs = nowMs + REOPEN_MS;
      this.problem = before?.message === messageOf(error) ? before : new Fault(ErrorCode.noMedium, messageOf(error));
    }
    this.status.set(Field.isOpen, Number(this.capture !== null));
  }

  fault(): Fault | null {
    return this.problem;
  }

  close(): void {
    this.capture?.close();
    this.capture = this.problem = null;
    this.openAtMs = -Infinity;
  }

  private open(nowMs: number): void {
    const capture = this.openCapture(this.device);
    this.capture = capture;
    this.heardMs = nowMs;
    this.gain = this.status.get(Field.gain);
    this.playout.begin(capture.rateHz);
    this.status.add(Field.streams);
    this.status.setFormat("pcm", capture.rateHz, capture.channels);
    this.status.set(Field.bitrateKbps, (capture.rateHz * capture.channels * 16) / 1000);
  }

  private read(capture: Capture, nowMs: number): void {
    const frames = capture.read(this.samples, nowMs);
    if (frames === 0 && nowMs - this.heardMs > HUNG_MS)
      throw new Error(`the ALSA device "${this.device}" gives no audio`);
    if (frames === 0) return;
    this.heardMs = nowMs;
    this.problem = null;
    this.amplify(frames, capture.rateHz);
    this.playout.append(this.samples, 0, frames);
    this.playout.observe(nowMs - this.playout.toMs(capture.backlogFrames), Math.min(frames, capture.periodFrames));
    this.status.add(Field.bytes, frames * capture.channels * 2);
  }

  private amplify(frames: number, rateHz: number): void {
    const { samples } = this;
    const target = this.status.get(Field.gain);
    const share = 3000 / (GAIN_RAMP_MS * rateHz);
    let gain = this.gain;
    for (let index = 0; index < frames * 2; index += 2) {
      gain += (target - gain) * share;
      samples[index] = (samples[index] ?? 0) * gain;
      samples[index + 1] = (samples[index + 1] ?? 0) * gain;
    }
    // Left to decay towards 0 it would become denormal, which is slow.
    this.gain = Math.abs(target - gain) < 1e-6 ? target : gain;
  }
}

function openAlsaCapture(device: string): Capture {
  return new AlsaCapture(device);
}

export function createLineInput(spec: LineSpec, openCapture: (device: string) => Capture = openAlsaCapture): Input {
  const status = new LiveCells(spec.memory);
  const playout = new Playout(spec.bufferMs, false);
  return new LiveInput(new LineIntake(spec.device, openCapture, playout, status), playout, status, false);
}
