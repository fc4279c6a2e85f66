import { Resampler } from "../dsp/resampler.ts";
import { type Block, blockMs } from "../inputs/input.ts";
import {
  FORWARD_PACKET_FRAMES,
  FORWARD_PACKET_MS,
  FORWARD_RATE_HZ,
  type ForwardHeader,
  MAX_FORWARD_HEADER_BYTES,
  MAX_ORIGINS,
  MAX_TITLE_BYTES,
  writeForwardHeader,
} from "./forward-packet.ts";
import { ForwardCells, ForwardCount, type ForwardSpec } from "./forward-spec.ts";
import type { Outlet } from "./udp-outlet.ts";

const PAYLOAD_BYTES = FORWARD_PACKET_FRAMES * 4;
/** 0.8 s: more than the card is ever filled ahead. */
const SLOTS = 128;
/** Packets leave a few at a time, since each wake costs CPU. That takes this much of the listeners' buffer at most. */
const MAX_GATHER_MS = 20;
const GATHER_SHARE = 0.25;
/** A timer may end this much early by the thread's clock. */
const EARLY_MS = 0.02;
/** The card's clock is corrected in smaller steps. A larger one means that the card ran dry, or that nothing was sent. */
const MIN_GAP_MS = 3;
/** Four times a second. */
const PACKETS_PER_TITLE = 38;
/** A problem is shown until packets have left for this long, so that one that comes and goes is told once. */
const PROBLEM_HOLD_MS = 3000;

/**
 * Sends each packet at the moment when the card would have played its last frame, were the output not held back. The
 * listeners follow the earliest arrivals, and so follow this card's clock. In steady state it does not allocate.
 */
export class RtpSender {
  /** While false, packets are dropped at their time. */
  isSending = false;
  private readonly header: ForwardHeader;
  private readonly cells: ForwardCells;
  private readonly payloads = Array.from({ length: SLOTS }, () => new Uint8Array(PAYLOAD_BYTES));
  private readonly packet = new Uint8Array(MAX_FORWARD_HEADER_BYTES + PAYLOAD_BYTES);
  private readonly view = new DataView(this.packet.buffer);
  private readonly piece = new Float32Array(FORWARD_PACKET_FRAMES * 2);
  private resampler: Resampler | null = null;
  private writtenFrames = 0;
  /** The presentation time of the next frame to be written. */
  private writtenMs = 0;
  private nextPacket = 0;
  private lastDueMs: number | null = null;
  private title = "";
  private titleBytes = new Uint8Array(0);
  private failedMs = -Infinity;

  constructor(
    readonly spec: ForwardSpec,
    private readonly outlet: Outlet,
  ) {
    const { ssrc } = spec;
    this.header = {
      sequence: ssrc >>> 16,
      timestamp: ~ssrc,
      ssrc,
      origins: new Int32Array(MAX_ORIGINS),
      originCount: 0,
    };
    this.cells = new ForwardCells(spec.memory);
  }

  /** The boxes through which the programme and the message have come. */
  setOrigins(first: readonly number[], second: readonly number[]): void {
    const { header } = this;
    header.originCount = Math.min(MAX_ORIGINS, first.length + second.length);
    for (let index = 0; index < header.originCount; index++)
      header.origins[index] = first[index] ?? second[index - first.length] ?? 0;
  }

  /** `lagFrames` is how far the audio lies behind the block. */
  write(stereo: Float32Array, block: Block, lagFrames: number): void {
    if (this.resampler?.inputRateHz !== block.rateHz) this.resampler = new Resampler(block.rateHz, FORWARD_RATE_HZ);
    const { resampler } = this;
    resampler.push(stereo, 0, block.frames);
    for (let left = resampler.framesAvailable(); left > 0; ) {
      const frames = Math.min(left, FORWARD_PACKET_FRAMES - (this.writtenFrames % FORWARD_PACKET_FRAMES));
      resampler.pull(this.piece, frames);
      this.pack(frames);
      left -= frames;
    }
    const behindMs = ((resampler.pendingFrames + lagFrames) * 1000) / block.rateHz;
    this.writtenMs = block.presentationMs + blockMs(block) - behindMs;
  }

  sendDue(nowMs: number): void {
    const wholePackets = Math.floor(this.writtenFrames / FORWARD_PACKET_FRAMES);
    this.nextPacket = Math.max(this.nextPacket, wholePackets - SLOTS + 1);
    for (; this.nextPacket < wholePackets && this.dueMs <= nowMs + EARLY_MS; this.nextPacket++)
      if (this.isSending) this.sendNext(nowMs);
    this.cells.counts[ForwardCount.isSending] = Number(this.isSending);
    if (nowMs - this.failedMs > PROBLEM_HOLD_MS && this.cells.problem.get() !== "") this.cells.problem.set("");
  }

  /** No longer than was wanted, and to the moment of a packet where it can be. */
  sleepMs(nowMs: number, wantedMs: number): number {
    if (!this.isSending) return wantedMs;
    const gatherMs = Math.max(FORWARD_PACKET_MS, Math.min(MAX_GATHER_MS, this.spec.bufferMs * GATHER_SHARE));
    const longestMs = Math.min(wantedMs, gatherMs);
    const packets = Math.floor((nowMs + longestMs + EARLY_MS - this.dueMs) / FORWARD_PACKET_MS);
    const sleepMs = this.dueMs + packets * FORWARD_PACKET_MS - nowMs;
    return sleepMs > EARLY_MS ? sleepMs : longestMs;
  }

  close(): void {
    this.outlet.close();
  }

  /** Of the next packet. */
  private get dueMs(): number {
    const aheadFrames = this.writtenFrames - (this.nextPacket + 1) * FORWARD_PACKET_FRAMES;
    return this.writtenMs - (aheadFrames * 1000) / FORWARD_RATE_HZ;
  }

  private pack(frames: number): void {
    const { piece, writtenFrames } = this;
    const payload = this.payloads[Math.floor(writtenFrames / FORWARD_PACKET_FRAMES) % SLOTS] as Uint8Array;
    for (let index = 0, at = (writtenFrames % FORWARD_PACKET_FRAMES) * 4; index < frames * 2; index++, at += 2) {
      const sample = Math.max(-32_768, Math.min(32_767, Math.round((piece[index] as number) * 32_768)));
      payload[at] = sample >> 8;
      payload[at + 1] = sample;
    }
    this.writtenFrames += frames;
  }

  private sendNext(nowMs: number): void {
    const { header, cells, dueMs } = this;
    const gapMs = dueMs - (this.lastDueMs ?? dueMs) - FORWARD_PACKET_MS;
    this.lastDueMs = dueMs;
    if (gapMs > MIN_GAP_MS) {
      // Sent as a loss, the gap keeps the listeners in step, and is not taken for suppressed silence.
      header.timestamp += Math.round((gapMs * FORWARD_RATE_HZ) / 1000);
      header.sequence++;
    }
    const hasTitle = this.spec.hasTitles && this.nextPacket % PACKETS_PER_TITLE === 0;
    const headerBytes = writeForwardHeader(this.view, header, hasTitle ? this.encodedTitle() : null);
    this.packet.set(this.payloads[this.nextPacket % SLOTS] as Uint8Array, headerBytes);
    header.sequence = (header.sequence + 1) & 0xffff;
    header.timestamp = (header.timestamp + FORWARD_PACKET_FRAMES) | 0;
    const problem = this.outlet.send(this.packet, headerBytes + PAYLOAD_BYTES, nowMs);
    cells.count(problem === "" ? ForwardCount.sent : ForwardCount.failed);
    if (problem === "") return;
    this.failedMs = nowMs;
    if (problem !== cells.problem.get()) cells.problem.set(problem);
  }

  /** Cut between two characters. */
  private encodedTitle(): Uint8Array {
    const title = this.cells.title.get();
    if (title === this.title) return this.titleBytes;
    const bytes = new Uint8Array(MAX_TITLE_BYTES);
    this.title = title;
    this.titleBytes = bytes.subarray(0, new TextEncoder().encodeInto(title, bytes).written);
    return this.titleBytes;
  }
}
