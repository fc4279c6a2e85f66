import { MAX_SLOPE } from "../../dsp/lower-envelope.ts";
import { MIN_SENDER_PAUSE_MS } from "../live/dtx-detector.ts";
import type { Playout } from "../live/playout.ts";

/** Timestamps are rounded, and some senders step theirs by a constant that is nearly right. */
const TOLERANCE_MS = 2;
/** No packet arrives before it was sent: one that seems to by more than this carries a wrong timestamp. */
const MAX_EARLY_MS = 10;

/** Works out how much audio is missing before a packet, from what its timestamp, number and arrival say. */
export class Placement {
  /** Where the last packet's audio ended, and how long the last one with audio was. */
  endFrame = 0;
  packetFrames = 0;
  private startFrame = 0;
  private timestamp = 0;
  /** Packets in a row whose timestamps did not follow on. One is a pause or a jump; more is a sender's habit. */
  private oddTimestamps = 0;

  /** A `clockHz` of 0 is the audio's own rate. */
  constructor(
    private readonly playout: Playout,
    private readonly clockHz: number,
  ) {}

  /** More of the frame that the last packet began. */
  isFragment(timestamp: number): boolean {
    return timestamp === this.timestamp;
  }

  /** Its timestamp leaps ahead, and it comes that much later. */
  followsPause(timestamp: number, arrivalMs: number): boolean {
    const frames = this.gapByTimestamp(timestamp);
    const isLong = this.packetFrames > 0 && this.playout.toMs(frames) >= MIN_SENDER_PAUSE_MS;
    return isLong && frames > this.packetFrames && this.isPossible(frames, arrivalMs);
  }

  gapFrames(missingPackets: number, timestamp: number, arrivalMs: number): number {
    if (this.packetFrames === 0) return 0;
    const byTimestamp = this.gapByTimestamp(timestamp);
    if (this.oddTimestamps < 2 || this.followsPause(timestamp, arrivalMs)) {
      if (this.isNil(byTimestamp)) return 0;
      if (byTimestamp > 0 && this.isPossible(byTimestamp, arrivalMs)) return byTimestamp;
    }
    const byNumber = missingPackets * this.packetFrames;
    return this.isPossible(byNumber, arrivalMs) ? byNumber : 0;
  }

  placed(missingPackets: number, timestamp: number, startFrame: number, endFrame: number): void {
    if (missingPackets === 0 && this.packetFrames > 0) {
      const isAsStamped =
        this.isNil(this.gapByTimestamp(timestamp)) ||
        this.playout.toMs(startFrame - this.endFrame) >= MIN_SENDER_PAUSE_MS;
      this.oddTimestamps = isAsStamped ? 0 : this.oddTimestamps + 1;
    }
    this.timestamp = timestamp;
    this.startFrame = startFrame;
    this.endFrame = endFrame;
    if (endFrame > startFrame) this.packetFrames = endFrame - startFrame;
  }

  private gapByTimestamp(timestamp: number): number {
    const framesPerTick = this.clockHz === 0 ? 1 : this.playout.reader.rateHz / this.clockHz;
    return Math.round(((timestamp - this.timestamp) | 0) * framesPerTick) - (this.endFrame - this.startFrame);
  }

  private isNil(frames: number): boolean {
    return Math.abs(frames) < this.packetFrames / 2 && Math.abs(this.playout.toMs(frames)) < TOLERANCE_MS;
  }

  /** Judged as if the packet were empty, since its length is not known yet. */
  private isPossible(gapFrames: number, arrivalMs: number): boolean {
    const { playout } = this;
    const slackMs = MAX_EARLY_MS + MAX_SLOPE * Math.abs(arrivalMs - playout.lastArrivalMs);
    return playout.latenessMs(arrivalMs, this.endFrame + gapFrames) >= -slackMs;
  }
}
