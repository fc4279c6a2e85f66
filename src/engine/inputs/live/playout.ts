import { SilenceDetector } from "../../dsp/silence-detector.ts";
import { OUTPUT_DELAY_MS } from "../../pacing.ts";
import { type Block, blockMs } from "../input.ts";
import { BlockTiming } from "./block-timing.ts";
import { CONCEAL_MS } from "./concealer.ts";
import { DtxDetector } from "./dtx-detector.ts";
import { LiveReader } from "./live-reader.ts";
import { SenderClock } from "./sender-clock.ts";
import { Steering } from "./steering.ts";

/** The queue holds the buffer and this much more: the longest packet, and one behind it. */
export const SPARE_MS = 2500;
/** A larger error comes of a step in the network, and is spliced out at once. Drift never gets this far. */
const MIN_SPLICE_MS = 6;
const SPLICE_SHARE = 1 / 3;
/** Reordering by more than this is rare. */
const MAX_SETTLE_MS = 50;
/** After a longer pause the programme is back, and what follows is another message. */
const MAX_PAUSE_IN_MESSAGE_MS = 1000;
/** Shorter repeats would be a stutter. */
const MIN_REPEAT_MS = 100;

/**
 * Plays live audio a fixed time after it was sent. With packets of 5 ms and a buffer of 20, a sample is heard 5 + 20 + 8
 * ms after the earliest moment at which it could have left the sender.
 */
export class Playout {
  readonly reader: LiveReader;
  readonly silence: SilenceDetector = new SilenceDetector();
  readonly dtx: DtxDetector = new DtxDetector(this.silence);
  readonly steering: Steering = new Steering();
  /** Audio that is held behind a gap short enough to conceal. */
  waitingMs = 0;
  /** The longest packet of this stream. */
  packetMs = 0;
  /** How much audio the sender may gather before it sends any, where that takes many packets. */
  burstMs = 0;
  lastArrivalMs: number = -Infinity;
  /** Beyond the delay that was set, because the card has to be filled further ahead than that allows. */
  addedDelayMs = 0;
  private readonly sender: SenderClock;
  private readonly card = new BlockTiming();
  private isTimed = false;
  private isReading = false;
  private nextRateHz = 0;
  private mustAlign = false;
  /** Beyond the delay that was set, so that no word of a message is skipped. */
  private patienceMs = 0;
  /** Of a change of the buffer, what has yet to be gained, or below 0 to be lost. */
  private owedMs = 0;
  private speedPpm = 0;

  constructor(
    public bufferMs: number,
    readonly skipsNothing: boolean,
    fillGap: (untilFrame: number) => void = () => {},
    /** Everything is heard this much later, to leave room for a chime. */
    readonly chimeMs: number = 0,
  ) {
    this.reader = new LiveReader(fillGap);
    this.sender = new SenderClock(bufferMs);
  }

  /** Nothing real is left to play. */
  get isDry(): boolean {
    return this.reader.queue.frames === 0 && this.waitingMs === 0;
  }

  /** Even concealment has ended. */
  get hasFadedOut(): boolean {
    return this.reader.queue.frames === 0 && this.reader.dryMs >= CONCEAL_MS;
  }

  /** The longest that the sender keeps audio back. */
  get gatherMs(): number {
    return Math.max(this.packetMs, this.burstMs);
  }

  /** How long the first packet after a silence waits to be decoded, in case it overtook another. */
  get settleMs(): number {
    return Math.min(MAX_SETTLE_MS, this.bufferMs / 2);
  }

  /** A gap now may be the sender's own pause. */
  mayPause(nowMs: number): boolean {
    const { queue, readFrame } = this.reader;
    return this.dtx.allowsPause(nowMs, queue.frames > 0 && queue.startFrame > readFrame);
  }

  toMs(frames: number): number {
    return this.reader.rateHz === 0 ? 0 : (frames * 1000) / this.reader.rateHz;
  }

  /** The audio goes on: what a shorter buffer has no room for is skipped, and a longer one is filled by a repeat. */
  setBuffer(bufferMs: number): void {
    this.owedMs += bufferMs - this.bufferMs;
    this.bufferMs = this.sender.allowanceMs = bufferMs;
    this.reader.queue.grow(Math.ceil(((bufferMs + SPARE_MS) * this.reader.rateHz) / 1000));
  }

  /** Starts a new time line at frame 0. False in the middle of a block: it then starts with the next one. */
  begin(rateHz: number): boolean {
    this.nextRateHz = this.isReading ? rateHz : 0;
    if (this.isReading) return false;
    if (this.hasFadedOut) this.silence.reset();
    this.reader.begin(rateHz, this.bufferMs + this.chimeMs + SPARE_MS);
    this.sender.reset();
    this.isTimed = false;
    this.mustAlign = true;
    this.packetMs = this.burstMs = this.patienceMs = this.owedMs = this.waitingMs = 0;
    return true;
  }

  /** Takes the frames from `from` on. Those before it are spoilt, and are concealed if nothing lies before them. */
  append(stereo: Float32Array, from: number, to: number): void {
    const { reader } = this;
    const isGap = from > 0 && reader.queue.frames === 0;
    if (isGap) reader.restartAt(reader.queue.endFrame + from);
    reader.queue.append(stereo, isGap ? from : 0, to);
    this.silence.push(stereo, to, reader.rateHz);
  }

  /** How much later than the fastest packets one would be that arrived then and ended at this frame. */
  latenessMs(arrivalMs: number, endFrame: number): number {
    return arrivalMs - this.toMs(endFrame) - this.sender.floorMs(arrivalMs);
  }

  /** A packet of `frames` arrived. It ends `pendingFrames` after what was appended, in a frame that is not whole yet. */
  observe(arrivalMs: number, frames: number, pendingFrames: number = 0): void {
    const endFrame = this.reader.queue.endFrame + pendingFrames;
    const isOverdue = this.isTimed && endFrame - frames < this.reader.readFrame;
    this.sender.observe(arrivalMs, arrivalMs - this.toMs(endFrame), isOverdue);
    this.packetMs = Math.max(this.packetMs, this.toMs(frames));
    this.noteArrival(arrivalMs);
    this.isTimed = true;
  }

  /** Audio is still coming, though it may not be its turn to be decoded. */
  noteArrival(arrivalMs: number): void {
    this.lastArrivalMs = Math.max(this.lastArrivalMs, arrivalMs);
  }

  /** The sender left out this much after what was appended. It counts as silence. */
  notePause(nowMs: number, pauseMs: number): void {
    this.dtx.note(nowMs);
    if (this.skipsNothing && pauseMs > MAX_PAUSE_IN_MESSAGE_MS) this.silence.reset();
    else this.silence.silentMs += pauseMs;
  }

  /** Once a block, after what has arrived was appended. */
  align(block: Block): void {
    const { reader, card, bufferMs } = this;
    if (this.nextRateHz > 0) this.begin(this.nextRateHz);
    card.update(block);
    // A slow card may take up half of the allowance before the delay has to grow.
    this.addedDelayMs = Math.max(0, card.leadMs - OUTPUT_DELAY_MS - bufferMs / 2);
    if (!this.isTimed) return;
    if (this.hasFadedOut) this.patienceMs = 0;
    if (this.owedMs > 0) this.repeat();
    else if (this.owedMs < 0) this.skip();
    const extraMs = this.addedDelayMs + this.patienceMs + this.chimeMs - this.owedMs;
    const delayMs = this.gatherMs + bufferMs + OUTPUT_DELAY_MS + extraMs;
    const behindMs = card.presentationMs - delayMs - this.sender.floorMs(block.nowMs) - this.toMs(reader.position);
    const spliceMs = Math.max(MIN_SPLICE_MS, (bufferMs + this.burstMs) * SPLICE_SHARE);
    const isJump = this.mustAlign || card.isBroken || reader.isSilent || Math.abs(behindMs) > spliceMs;
    if (isJump) this.jump(Math.round((behindMs * reader.rateHz) / 1000));
    this.speedPpm = this.steering.speedPpm(isJump ? 0 : behindMs, blockMs(block));
    this.mustAlign = false;
  }

  render(out: Float32Array, block: Block): void {
    this.isReading = true;
    this.reader.render(out, block, this.speedPpm);
    this.isReading = false;
  }

  idle(block: Block): void {
    this.patienceMs = 0;
    this.isReading = true;
    this.reader.idle(block);
    this.isReading = false;
  }

  private skip(): void {
    const { reader } = this;
    reader.moveTo(reader.readFrame - Math.round((this.owedMs * reader.rateHz) / 1000));
    // Dropped here, it is not counted as late.
    reader.queue.dropBefore(reader.readFrame);
    this.owedMs = 0;
  }

  private repeat(): void {
    const { reader } = this;
    const { queue } = reader;
    const owedFrames = Math.round((this.owedMs * reader.rateHz) / 1000);
    const frames = queue.startFrame === reader.readFrame ? Math.min(owedFrames, queue.pastFrames) : 0;
    if (reader.isSilent) this.owedMs = 0;
    else if (frames === owedFrames || this.toMs(frames) >= MIN_REPEAT_MS) {
      queue.putBack(frames);
      reader.moveTo(reader.readFrame - frames);
      this.owedMs = this.toMs(owedFrames - frames);
    }
  }

  private jump(byFrames: number): void {
    const { queue, readFrame } = this.reader;
    const mustWait = this.skipsNothing && queue.frames > 0;
    const skippedFrames = mustWait ? Math.max(0, readFrame + byFrames - queue.startFrame) : 0;
    this.patienceMs += this.toMs(skippedFrames);
    this.reader.moveTo(readFrame + byFrames - skippedFrames);
  }
}
