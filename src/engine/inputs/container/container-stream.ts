import type { Fault } from "../../../common/fault.ts";
import { CONCEAL_MS } from "../live/concealer.ts";
import { Field, type LiveCells } from "../live/live-cells.ts";
import type { Playout } from "../live/playout.ts";
import type { PayloadReader } from "../rtp/payloads/payload.ts";
import { PlayoutWriter } from "../rtp/payloads/playout-writer.ts";
import { BurstMeter } from "./burst-meter.ts";
import { type Piece, type PieceSink, TIMESTAMP_HZ, type Unpacker } from "./unpacker.ts";

/** Decoding is spread over blocks, so that a burst cannot make the thread miss the card. */
const MAX_DECODED_MS_AT_ONCE = 200;
/** Seconds of any audio. */
const MAX_HELD_PIECES = 8192;
/** A continuity counter misses a loss of 16 packets. A timestamp that leaps by more than this shows it. */
const MIN_LEAP_MS = 100;
/** No audio arrives before it was sent: what seems to by more than this carries a wrong timestamp. */
const MAX_EARLY_MS = 100;
/** The recent bit rate is a little off, even where it is constant. */
const BITRATE_SLACK_FRAMES = 0.1;
/** Longer than the tables of a transport stream take to come round, and than its longest burst. */
const NO_AUDIO_MS = 2000;

interface HeldPiece extends Piece {
  readonly arrivalMs: number;
}

/**
 * One sender's container on its way to the playout. Audio is decoded as it comes, but for what follows a gap: that is
 * held until the playout has reached the gap, and is then put where it belongs, so that the delay does not move.
 * It has no clock and does no I/O.
 */
export class ContainerStream implements PieceSink {
  readonly frames: PlayoutWriter;
  /** When the last bytes that gave audio arrived. */
  lastAudioMs: number;
  /** Why no audio comes of what arrives. */
  fault: Fault | null = null;
  private readonly unpacker: Unpacker;
  private reader: PayloadReader | null = null;
  private held: HeldPiece[] = [];
  private arrivalMs: number;
  private undecodedBytes = 0;
  private faultAtMs = -Infinity;
  private nowMs: number;
  private decodedMs = 0;
  private readonly bursts = new BurstMeter();
  /** How late the last piece was that was a start, and the last timestamp with its place in the playout. */
  private startLatenessMs = 0;
  private anchor: { readonly timestamp: number; readonly frame: number } | null = null;

  /** `minBurstMs` is allowed for from the start, since to allow for it later would be heard. */
  constructor(
    openUnpacker: (sink: PieceSink) => Unpacker,
    private readonly playout: Playout,
    private readonly status: LiveCells,
    public minBurstMs: number,
    beganMs: number,
  ) {
    this.frames = new PlayoutWriter(playout, status);
    status.setProgrammes([]);
    this.nowMs = this.arrivalMs = this.lastAudioMs = beganMs;
    this.unpacker = openUnpacker(this);
  }

  /** It should be given no more until the next block. */
  get isBusy(): boolean {
    return this.hasDecodedEnough || this.held.length >= MAX_HELD_PIECES;
  }

  /** Once a block, before its bytes are pushed. */
  poll(nowMs: number): void {
    // Unless it was busy, it has been given all that had come by the last block.
    if (!this.isBusy) this.bursts.poll(this.nowMs);
    if (this.frames.rateHz > 0) this.allowForBursts();
    this.nowMs = nowMs;
    this.decodedMs = 0;
    this.playout.reader.isGapMeant = false;
    if (this.held.length > 0) this.fillGap();
    const isBarren = this.arrivalMs - this.lastAudioMs > NO_AUDIO_MS && nowMs - this.arrivalMs < NO_AUDIO_MS;
    if (!isBarren) this.fault = null;
    else if (nowMs - this.faultAtMs > NO_AUDIO_MS) {
      this.faultAtMs = nowMs;
      this.fault = this.unpacker.whyNoAudio();
    }
  }

  /** Throws a Fault once there can be no audio. */
  push(bytes: Uint8Array, arrivalMs: number, followsLoss: boolean): void {
    // After a silence of the sender, the wait for audio starts again.
    if (arrivalMs - this.arrivalMs > NO_AUDIO_MS) this.lastAudioMs = arrivalMs;
    this.arrivalMs = arrivalMs;
    this.bursts.noteDatagram(arrivalMs, bytes.length);
    this.unpacker.push(bytes, followsLoss);
  }

  use(reader: PayloadReader): void {
    this.close();
    this.reader = reader;
  }

  take(piece: Piece): void {
    const { arrivalMs } = this;
    const isBroken = this.frames.rateHz > 0 && (piece.followsGap || (this.held.length === 0 && this.leaps(piece)));
    if (this.held.length === 0 && !isBroken) {
      this.play(piece, arrivalMs);
      return;
    }
    this.held.push({ ...piece, bytes: Uint8Array.from(piece.bytes), followsGap: isBroken, arrivalMs });
    this.lastAudioMs = arrivalMs;
    this.playout.noteArrival(arrivalMs);
    this.playout.waitingMs ||= 1;
  }

  /** Goes on with what is held, as far as it can. */
  fillGap(): void {
    const { playout, held } = this;
    let taken = 0;
    for (let piece = held[0]; piece && !this.hasDecodedEnough; piece = held[++taken]) {
      if (piece.followsGap) {
        const frame = playout.reader.queue.frames > 0 ? null : this.placeAfterGap(taken);
        if (frame === null) break;
        if (playout.toMs(frame - playout.reader.queue.endFrame) > CONCEAL_MS) this.status.add(Field.dropouts);
        playout.reader.restartAt(frame);
      }
      this.play(piece, piece.arrivalMs);
    }
    if (taken > 0) held.splice(0, taken);
    this.noteWaiting();
  }

  close(): void {
    this.reader?.close();
    this.reader = null;
    this.held = [];
    this.playout.waitingMs = 0;
  }

  private get hasDecodedEnough(): boolean {
    const { playout } = this;
    const isFull = this.frames.rateHz > 0 && playout.toMs(playout.reader.queue.roomFrames) < MAX_DECODED_MS_AT_ONCE;
    return isFull || this.decodedMs > MAX_DECODED_MS_AT_ONCE;
  }

  /** Where the audio that starts next will lie. */
  private get nextFrame(): number {
    const isMidFrame = (this.reader?.pendingFrames ?? 0) > 0;
    return this.playout.reader.queue.endFrame + (isMidFrame ? this.frames.lastFrames : 0);
  }

  private play({ bytes, isStart, followsGap, timestamp }: Piece, arrivalMs: number): void {
    const { frames, playout } = this;
    const { rateHz } = frames;
    if (isStart || followsGap) this.bursts.startRun();
    if (isStart && rateHz > 0) this.startLatenessMs = playout.latenessMs(arrivalMs, this.nextFrame);
    if (timestamp !== null)
      this.anchor = { timestamp, frame: followsGap ? playout.reader.queue.endFrame : this.nextFrame };
    frames.decodedFrames = 0;
    this.reader?.read(bytes, 0, bytes.length, followsGap, !isStart);
    this.undecodedBytes += bytes.length;
    if (frames.rateHz !== rateHz) this.anchor = null;
    if (frames.decodedFrames === 0) return;
    frames.measureBitrate(this.undecodedBytes);
    this.undecodedBytes = 0;
    const decodedMs = playout.toMs(frames.decodedFrames);
    this.decodedMs += decodedMs;
    this.bursts.noteAudio(decodedMs, this.held.length > 0);
    this.allowForBursts();
    playout.observe(arrivalMs, frames.decodedFrames);
    this.lastAudioMs = Math.max(this.lastAudioMs, arrivalMs);
  }

  private allowForBursts(): void {
    const { playout } = this;
    playout.burstMs = Math.max(this.minBurstMs, this.bursts.burstMs(playout.bufferMs));
  }

  private frameOf(timestamp: number | null): number | null {
    const { anchor } = this;
    if (anchor === null || timestamp === null) return null;
    return anchor.frame + Math.round((((timestamp - anchor.timestamp) | 0) * this.frames.rateHz) / TIMESTAMP_HZ);
  }

  /** Its timestamp leaps ahead, and it comes about that much later. */
  private leaps({ timestamp }: Piece): boolean {
    const frame = this.frameOf(timestamp);
    if (frame === null) return false;
    const leapMs = this.playout.toMs(frame - this.nextFrame);
    return leapMs > MIN_LEAP_MS && this.playout.latenessMs(this.arrivalMs, frame) > this.startLatenessMs - leapMs / 2;
  }

  /** Where the held audio from this piece on belongs: counted back from the next timestamp, which may be yet to come. */
  private placeAfterGap(first: number): number | null {
    const { playout, held } = this;
    const { endFrame } = playout.reader.queue;
    const arrivalMs = held[first]?.arrivalMs ?? 0;
    let bytes = 0;
    let index = first;
    for (; held[index]?.timestamp === null; index++) bytes += held[index]?.bytes.length ?? 0;
    const stamped = held[index];
    if (!stamped && this.anchor && this.nowMs - arrivalMs < playout.burstMs + playout.bufferMs) return null;
    const frame = this.frameOf(stamped?.timestamp ?? null);
    if (stamped && frame !== null && frame >= endFrame) {
      const isPossible = playout.latenessMs(stamped.arrivalMs, frame) > -MAX_EARLY_MS;
      if (isPossible) return Math.max(endFrame, frame - this.framesIn(bytes));
    }
    const lateMs = playout.latenessMs(arrivalMs, endFrame) - this.startLatenessMs;
    return endFrame + Math.max(0, Math.round((lateMs * this.frames.rateHz) / 1000));
  }

  /** How long so many bytes play, at the recent bit rate. */
  private msOf(bytes: number): number {
    return (bytes * 8) / (this.status.get(Field.bitrateKbps) || Infinity);
  }

  /** Of whole frames of the codec. What is left over is the end of one that was lost. */
  private framesIn(bytes: number): number {
    const { lastFrames } = this.frames;
    return Math.floor(this.msOf(bytes) / this.playout.toMs(lastFrames) + BITRATE_SLACK_FRAMES) * lastFrames;
  }

  /** Held audio counts as in hand, unless the gap before it is known to be too long to conceal. */
  private noteWaiting(): void {
    const { playout, held } = this;
    const frame = held[0]?.followsGap ? this.placeAfterGap(0) : null;
    const isBridged = frame === null || playout.toMs(frame - playout.reader.queue.endFrame) < CONCEAL_MS;
    const bytes = held.reduce((sum, piece) => sum + piece.bytes.length, 0);
    playout.waitingMs = held.length > 0 && isBridged ? Math.max(1, this.msOf(bytes)) : 0;
  }
}
