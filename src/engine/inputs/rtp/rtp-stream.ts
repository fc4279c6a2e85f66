import type { Decoder } from "../../../media/codecs/decoder.ts";
import { adtsFrameBytes } from "../../../media/containers/adts-header.ts";
import type { RtpFormat } from "../../../media/containers/rtp-format.ts";
import { CONCEAL_MS } from "../live/concealer.ts";
import { MIN_SENDER_PAUSE_MS } from "../live/dtx-detector.ts";
import { Field, type LiveCells } from "../live/live-cells.ts";
import { type Playout, SPARE_MS } from "../live/playout.ts";
import { AacClock } from "./aac-clock.ts";
import type { ContactClosures } from "./contact-closures.ts";
import type { PacketQueue } from "./packet-queue.ts";
import { openReader } from "./payloads/open-reader.ts";
import type { PayloadReader } from "./payloads/payload.ts";
import { PlayoutWriter, scratch } from "./payloads/playout-writer.ts";
import { Placement } from "./placement.ts";

/** Decoding is spread over blocks, so that a burst cannot make the thread miss the card. */
const MAX_DECODED_MS_AT_ONCE = 400;
const MAX_PACKETS_AT_ONCE = 256;
/** Opus makes up this much of a gap itself, in these steps. The common concealer then fades it out. */
const MAX_OWN_CONCEALMENT_MS = 120;
const OWN_CONCEALMENT_STEP_MS = 10;
/** As Barix counts soft errors. */
const DROPOUT_PACKETS = 5;
/** An Opus packet this short holds no audio: the encoder has begun a pause. */
const OPUS_DTX_BYTES = 2;

/** One sender's packets on their way from the queue to the playout. Each is decoded as soon as those before it are. */
export class RtpStream {
  /** When the last packet that gave audio arrived. */
  lastAudioMs: number;
  readonly fault = null;
  private readonly writer: PlayoutWriter;
  private reader: PayloadReader;
  private placement: Placement;
  private readonly aacClock: AacClock | null = null;
  private nowMs: number;
  private wasOverdue = false;

  constructor(
    private readonly queue: PacketQueue,
    private readonly format: RtpFormat,
    private readonly isBare: boolean,
    private readonly playout: Playout,
    private readonly status: LiveCells,
    private readonly contacts: ContactClosures,
  ) {
    this.nowMs = this.lastAudioMs = queue.lastArrivalMs;
    this.writer = new PlayoutWriter(playout, status);
    status.setProgrammes([]);
    this.reader = openReader(format, isBare, this.writer);
    this.placement = new Placement(playout, format.clockHz);
    const isRawAac = format.clockHz === 0 && !isBare && adtsFrameBytes(queue.arena, queue.start(queue.next)) === 0;
    if (isRawAac && !format.config) this.aacClock = new AacClock(queue);
  }

  /** Decodes what follows on without a gap. */
  poll(nowMs: number): void {
    this.nowMs = nowMs;
    if (this.aacClock !== null && !this.followAacClock(this.aacClock)) return;
    this.drain();
    this.countOverdue();
    const { queue, playout } = this;
    const isPause = playout.mayPause(nowMs) && (queue.heldPackets === 0 || queue.has(queue.next));
    playout.reader.isGapMeant = isPause || (playout.skipsNothing && queue.heldPackets === 0);
  }

  /** The playout has nothing left: a gap that ends before this frame is given up, and Opus conceals one that does not. */
  fillGap(untilFrame: number): void {
    const { queue, placement } = this;
    if (this.writer.rateHz === 0) return;
    const sequence = queue.heldPackets > 0 ? queue.firstHeld(queue.next) : -1;
    const startFrame = sequence < 0 ? Infinity : placement.endFrame + this.gapBefore(sequence);
    if (startFrame < untilFrame) {
      this.play(sequence, startFrame);
      this.drain();
    } else if (this.reader.decoder?.recover && !this.playout.reader.isGapMeant)
      this.concealByCodec(this.reader.decoder, sequence, startFrame);
  }

  close(): void {
    this.reader.close();
    this.playout.waitingMs = 0;
  }

  private followAacClock(clock: AacClock): boolean {
    const { queue } = this;
    if (clock.update(this.nowMs)) {
      this.reader.close();
      this.reader = openReader({ ...this.format, clockHz: clock.clockHz }, this.isBare, this.writer);
      this.placement = new Placement(this.playout, clock.clockHz);
      this.writer.rateHz = 0;
    }
    if (clock.clockHz > 0) return true;
    this.lastAudioMs = queue.lastArrivalMs;
    this.playout.noteArrival(queue.lastArrivalMs);
    return false;
  }

  private gapBefore(sequence: number): number {
    const { queue } = this;
    if (this.isBare || this.writer.rateHz === 0) return 0;
    return this.placement.gapFrames(sequence - queue.next, queue.timestamp(sequence), queue.arrivalMs(sequence));
  }

  private drain(): void {
    const { queue, playout } = this;
    let decodedMs = 0;
    let gapFrames = 0;
    for (let left = MAX_PACKETS_AT_ONCE; left > 0 && queue.heldPackets > 0; left--) {
      const sequence = queue.firstHeld(queue.next);
      gapFrames = this.gapBefore(sequence);
      const endsSilence = playout.hasFadedOut && this.nowMs - queue.arrivalMs(sequence) >= playout.settleMs;
      const isNext = this.writer.rateHz === 0 || endsSilence || (sequence === queue.next && gapFrames === 0);
      const isFull = this.writer.rateHz > 0 && playout.toMs(playout.reader.queue.roomFrames) < SPARE_MS / 2;
      if (!isNext || isFull || decodedMs > MAX_DECODED_MS_AT_ONCE) break;
      this.play(sequence, this.placement.endFrame + gapFrames);
      decodedMs += playout.toMs(this.writer.decodedFrames);
    }
    const isBridged = queue.heldPackets > 0 && playout.toMs(gapFrames) < CONCEAL_MS;
    playout.waitingMs = isBridged ? playout.toMs(queue.heldPackets * this.placement.packetFrames) : 0;
    if (queue.heldPackets > 0 && this.writer.rateHz > 0) playout.noteArrival(queue.lastArrivalMs);
  }

  private play(sequence: number, startFrame: number): void {
    const { queue, placement, playout } = this;
    const missing = sequence - queue.next;
    const timestamp = queue.timestamp(sequence);
    const isLoss = missing > 0 && (startFrame > placement.endFrame || placement.isFragment(timestamp));
    const isOverdue =
      this.writer.rateHz > 0 && playout.reader.readFrame - startFrame > DROPOUT_PACKETS * placement.packetFrames;
    if ((isLoss && missing > DROPOUT_PACKETS) || (isOverdue && !this.wasOverdue)) this.status.add(Field.dropouts);
    this.wasOverdue = isOverdue;
    if (missing === 0 && this.writer.rateHz > 0 && !this.isBare) this.notePause(sequence, startFrame);
    queue.take(sequence, this.nowMs, isLoss);
    if (this.writer.rateHz > 0) playout.reader.restartAt(startFrame);
    this.writer.decodedFrames = 0;
    const start = queue.start(sequence);
    const pendingBefore = this.reader.pendingFrames;
    this.reader.read(queue.arena, start, start + queue.length(sequence), isLoss, placement.isFragment(timestamp));
    const endFrame = playout.reader.queue.endFrame;
    placement.placed(missing, timestamp, endFrame - this.writer.decodedFrames, endFrame);
    this.contacts.note(queue.closures(sequence), endFrame - this.writer.decodedFrames);
    this.writer.measureBitrate(queue.length(sequence));
    if (this.writer.decodedFrames === 0) return;
    const { pendingFrames } = this.reader;
    playout.observe(
      queue.arrivalMs(sequence),
      this.writer.decodedFrames + pendingFrames - pendingBefore,
      pendingFrames,
    );
    this.lastAudioMs = Math.max(this.lastAudioMs, queue.arrivalMs(sequence));
  }

  /** For a packet that follows on by its number: it may announce a pause of the sender, or end one. */
  private notePause(sequence: number, startFrame: number): void {
    const { queue, placement, playout } = this;
    const arrivalMs = queue.arrivalMs(sequence);
    const waitedMs = arrivalMs - queue.arrivalMs(sequence - 1) - playout.packetMs;
    const isMarked = queue.isTalkspurt(sequence) && waitedMs >= MIN_SENDER_PAUSE_MS;
    const isAnnounced = queue.length(sequence) <= (this.format.encoding === "OPUS" ? OPUS_DTX_BYTES : 0);
    if (!isMarked && !isAnnounced && !placement.followsPause(queue.timestamp(sequence), arrivalMs)) return;
    playout.notePause(arrivalMs, isMarked ? waitedMs : playout.toMs(startFrame - placement.endFrame));
  }

  /** The packet just before one that is at hand is rebuilt from that one's redundancy. */
  private concealByCodec(decoder: Decoder, sequence: number, startFrame: number): void {
    const { queue, placement, playout } = this;
    const { reader } = playout;
    const endFrame = reader.queue.endFrame;
    if (endFrame !== reader.readFrame || playout.toMs(endFrame - placement.endFrame) >= MAX_OWN_CONCEALMENT_MS) return;
    const missingFrames = startFrame - endFrame;
    const stepFrames = (OWN_CONCEALMENT_STEP_MS * this.writer.rateHz) / 1000;
    const start = queue.start(sequence);
    const frames =
      missingFrames <= placement.packetFrames
        ? decoder.recover?.(queue.arena, start, start + queue.length(sequence), missingFrames, scratch, 0)
        : decoder.conceal?.(Math.min(stepFrames, missingFrames - placement.packetFrames), scratch, 0);
    reader.queue.append(scratch, 0, Math.min(frames ?? 0, missingFrames));
  }

  private countOverdue(): void {
    const { reader } = this.playout;
    const { packetFrames } = this.placement;
    const packets = packetFrames > 0 ? Math.round(reader.overdueFrames / packetFrames) : 0;
    if (packets <= 0) return;
    this.status.add(Field.late, packets);
    reader.overdueFrames -= packets * packetFrames;
  }
}
