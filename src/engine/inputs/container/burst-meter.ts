import { SPARE_MS } from "../live/playout.ts";

/** The playout has room for this much beyond its buffer. */
const MAX_BURST_MS = SPARE_MS - 500;
/** Datagrams closer together than this left together. */
const BATCH_GAP_MS = 20;
/** More than one of ffmpeg's PES packets takes. */
const MIN_BATCH_DATAGRAMS = 5;
/** What a batch added to the delay is given back this slowly, which bends the pitch by less than two cents. */
const FORGET_SHARE = 0.001;

/**
 * Finds how long a sender keeps audio back. Its muxer gathers a run: a PES packet or a page. The end of that may wait
 * for the next run to fill a datagram, and a relay such as srt-live-transmit may wait for a batch of ten datagrams.
 */
export class BurstMeter {
  private runMs = 0;
  private longestRunMs = 0;
  private datagramMs = 0;
  /** Of the datagrams that were as long as the one before, and so were sent for being full. */
  private longestDatagramMs = 0;
  private batch = { beganMs: 0, endedMs: -Infinity, datagrams: 0, audioMs: 0, lastBytes: 0, isCutBySize: false };
  private lastBatchMs = Infinity;
  private usualBatchMs = 0;
  private forgottenAtMs = 0;

  /** What is to be allowed for beyond the buffer, half of which may go on the waits after the muxer. */
  burstMs(bufferMs: number): number {
    // The first batch counts before it has ended, or its audio would start and then have to pause.
    const waitMs = Math.max(this.longestDatagramMs, this.lastBatchMs === Infinity ? this.batchMs : this.usualBatchMs);
    return Math.min(MAX_BURST_MS, this.longestRunMs + Math.max(0, waitMs - bufferMs / 2));
  }

  noteDatagram(arrivalMs: number, bytes: number): void {
    this.poll(arrivalMs);
    const { batch } = this;
    if (batch.datagrams++ === 0) batch.beganMs = arrivalMs;
    batch.endedMs = arrivalMs;
    batch.isCutBySize = bytes === batch.lastBytes;
    batch.lastBytes = bytes;
    this.datagramMs = 0;
  }

  startRun(): void {
    this.runMs = 0;
  }

  /** `wasHeld`: it came earlier, and has waited behind a gap. */
  noteAudio(audioMs: number, wasHeld: boolean): void {
    this.runMs += audioMs;
    this.longestRunMs = Math.max(this.longestRunMs, this.runMs);
    if (wasHeld) return;
    this.batch.audioMs += audioMs;
    this.datagramMs += audioMs;
    if (this.batch.isCutBySize) this.longestDatagramMs = Math.max(this.longestDatagramMs, this.datagramMs);
  }

  /** All that had arrived by then has been noted. */
  poll(nowMs: number): void {
    const { batch } = this;
    if (batch.datagrams === 0 || nowMs - batch.endedMs < BATCH_GAP_MS) return;
    const { batchMs } = this;
    // After the first, it takes two in a row: one alone is what a network held up.
    const keptMs = this.usualBatchMs - (nowMs - this.forgottenAtMs) * FORGET_SHARE;
    this.usualBatchMs = Math.max(0, keptMs, Math.min(batchMs, this.lastBatchMs));
    this.forgottenAtMs = nowMs;
    if (batch.audioMs > 0) this.lastBatchMs = batchMs;
    batch.datagrams = batch.audioMs = 0;
  }

  /** 0 if it ends in a shorter datagram: it is then the muxer's own run, sent whole. */
  private get batchMs(): number {
    const { datagrams, isCutBySize, audioMs, beganMs, endedMs } = this.batch;
    return datagrams >= MIN_BATCH_DATAGRAMS && isCutBySize ? audioMs - (endedMs - beganMs) : 0;
  }
}
