import type { Fault } from "../../common/fault.ts";
import { RateConverter } from "../../engine/dsp/rate-converter.ts";
import { type Feed, FeedCell, MAX_FEED_RATE_HZ } from "../../engine/inputs/feed/feed.ts";
import { DeadAir } from "./dead-air.ts";
import { Leveller } from "./leveller.ts";
import { ENGINE_WAKE_MS } from "./profile.ts";

/** The cross-fade between two runs of audio that do not belong together. */
const BLEND_MS = 30;
/** What the rate converter may still hold. */
const CONVERTER_MARGIN_MS = 50;

/** Audio with no jump in it. The ring still holds it from `heldFromFrame` on, although it may have been played. */
export interface Run {
  readonly fromFrame: number;
  readonly heldFromFrame: number;
  readonly toFrame: number;
}

/** The control thread's end of a feed. */
export class FeedWriter {
  readonly deadAir: DeadAir;
  readonly leveller: Leveller;
  private writeFrame = 0;
  /** Where each run starts, from the one at the listener's ear on. */
  private runStarts: number[] = [0];
  private converter: RateConverter | null = null;
  private join: "plain" | "blend" | "cut" = "plain";
  private blendFromFrame = 0;
  private blendToFrame = 0;

  constructor(
    readonly feed: Feed,
    warn: (fault: Fault) => void = () => {},
  ) {
    this.leveller = new Leveller(feed, warn);
    this.deadAir = new DeadAir(feed);
  }

  /** What will still be played. */
  get depthMs(): number {
    return this.join === "cut" ? 0 : this.feed.toMs(this.feed.depthFrames);
  }

  hasRoomFor(spanMs: number): boolean {
    return this.depthMs + spanMs + CONVERTER_MARGIN_MS <= this.feed.toMs(this.feed.capacityFrames);
  }

  /** The next audio fades in over the end of what is there. */
  blendNext(): void {
    if (this.join === "plain") this.join = "blend";
  }

  /** The next audio replaces what is there, which plays on until then. */
  cutToNext(): void {
    this.join = "cut";
  }

  /** The audio thread passes over all that is before this frame, as soon as it is off air. */
  discard(toFrame: number = this.writeFrame): void {
    const { feed } = this;
    feed.set(FeedCell.skipToFrame, Math.min(this.writeFrame, Math.max(toFrame, feed.get(FeedCell.skipToFrame))));
  }

  runAt(frame: number): Run {
    const index = Math.max(
      0,
      this.runStarts.findLastIndex((start) => start <= frame),
    );
    const fromFrame = this.runStarts[index] ?? 0;
    const heldFromFrame = Math.max(fromFrame, this.writeFrame - this.feed.capacityFrames);
    return { fromFrame, heldFromFrame, toFrame: this.runStarts[index + 1] ?? this.writeFrame };
  }

  /** Brings up to date what the audio thread knows of the audio ahead of it. */
  publish(): void {
    const { feed, runStarts } = this;
    while ((runStarts[1] ?? Infinity) <= feed.get(FeedCell.readFrame)) runStarts.shift();
    feed.set(FeedCell.jumpFrame, (runStarts[1] ?? Infinity) - feed.toFrames(BLEND_MS));
    this.deadAir.publish();
  }

  /** Drops all but the next `spanMs`, which must be well above ENGINE_WAKE_MS. */
  keepOnly(spanMs: number): void {
    if (this.depthMs <= spanMs) return;
    this.endAt(this.feed.get(FeedCell.readFrame) + this.feed.toFrames(spanMs));
    this.deadAir.restart(this.writeFrame, false);
  }

  /** Drops the silence at the end, so that what follows is heard sooner. It still counts as dead air. */
  dropSilence(): void {
    const soonestFrame = this.feed.get(FeedCell.readFrame) + this.feed.toFrames(2 * ENGINE_WAKE_MS);
    this.endAt(Math.min(this.writeFrame, Math.max(soonestFrame, this.deadAir.soundEndFrame)));
  }

  /** The caller has checked for room. Returns the frame at which this audio starts. */
  write(stereo: Float32Array, rateHz: number): number {
    const feed = this.feed;
    if (feed.depthFrames === 0) this.restart(rateHz);
    else if (this.join !== "plain") this.rewind();
    this.join = "plain";
    const startFrame = this.writeFrame;
    this.converter ??= new RateConverter(feed.get(FeedCell.rateHz), (samples) => this.append(samples));
    this.converter.convert(stereo, rateHz);
    return startFrame;
  }

  /** No more will come, until `isEnded` is cleared. */
  end(): void {
    this.converter?.flush();
    this.feed.set(FeedCell.isEnded, true);
  }

  private endAt(frame: number): void {
    this.writeFrame = frame;
    this.feed.publish(frame);
    this.blendNext();
  }

  /** The ring takes the audio's own rate where it can, so that most streams are resampled only once. */
  private restart(rateHz: number): void {
    const ringRateHz = rateHz % 11_025 === 0 ? 44_100 : MAX_FEED_RATE_HZ;
    if (ringRateHz !== this.converter?.outputRateHz) this.converter = null;
    this.feed.set(FeedCell.rateHz, ringRateHz);
    this.writeFrame = this.feed.get(FeedCell.readFrame);
    this.blendToFrame = 0;
    this.runStarts = [this.writeFrame];
    this.deadAir.restart(this.writeFrame, true);
  }

  private rewind(): void {
    const feed = this.feed;
    const readFrame = feed.get(FeedCell.readFrame);
    const cutFrame = this.join === "cut" ? readFrame + feed.toFrames(ENGINE_WAKE_MS) : Number.POSITIVE_INFINITY;
    this.blendToFrame = Math.min(this.writeFrame, cutFrame);
    this.blendFromFrame = Math.max(readFrame, this.blendToFrame - feed.toFrames(BLEND_MS));
    this.writeFrame = this.blendFromFrame;
    this.runStarts = [...this.runStarts.filter((start) => start < this.blendToFrame), this.blendToFrame];
    this.publish();
    this.converter = null;
    if (this.join !== "cut") return;
    this.deadAir.restart(this.writeFrame, false);
    feed.set(FeedCell.skipToFrame, this.blendToFrame);
  }

  private append(stereo: Float32Array): void {
    const { samples, capacityFrames } = this.feed;
    const frames = stereo.length / 2;
    const blendedFrames = Math.max(0, Math.min(frames, this.blendToFrame - this.writeFrame));
    for (let index = 0; index < blendedFrames * 2; index++) {
      const frame = this.writeFrame + (index >> 1);
      const angle = ((Math.PI / 2) * (frame - this.blendFromFrame)) / (this.blendToFrame - this.blendFromFrame);
      const at = (frame % capacityFrames) * 2 + (index & 1);
      samples[at] = (samples[at] as number) * Math.cos(angle) + (stereo[index] as number) * Math.sin(angle);
    }
    const start = (this.writeFrame + blendedFrames) % capacityFrames;
    const wrapFrame = Math.min(frames, blendedFrames + capacityFrames - start);
    samples.set(
      blendedFrames === 0 && wrapFrame === frames ? stereo : stereo.subarray(blendedFrames * 2, wrapFrame * 2),
      start * 2,
    );
    if (wrapFrame < frames) samples.set(stereo.subarray(wrapFrame * 2), 0);
    this.deadAir.push(stereo, this.writeFrame);
    this.leveller.push(stereo, this.writeFrame);
    this.writeFrame += frames;
    this.feed.publish(this.writeFrame);
  }
}
