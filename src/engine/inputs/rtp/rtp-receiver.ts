import { listIncludes } from "../../../common/address-list.ts";
import { asFault, ErrorCode, Fault } from "../../../common/fault.ts";
import { formatAddress } from "../../../common/ip-address.ts";
import { bytesPerTick, describeRtpFormat, type RtpFormat } from "../../../media/containers/rtp-format.ts";
import { COMFORT_NOISE_TYPE, parseRtp } from "../../../media/containers/rtp-header.ts";
import { Field, type LiveCells } from "../live/live-cells.ts";
import { Playout } from "../live/playout.ts";
import { chimeMs } from "./chime.ts";
import { ContactClosures } from "./contact-closures.ts";
import { hasComeThrough, Leader } from "./leader.ts";
import { hashSender, type Packet } from "./packet.ts";
import { PacketQueue } from "./packet-queue.ts";
import { Probation } from "./probation.ts";
import type { RtpSpec } from "./rtp-spec.ts";
import { RtpStream } from "./rtp-stream.ts";
import { opensTs, TsStream } from "./ts-stream.ts";

/** A sender that has run dry and given nothing for this long makes way for another. */
const QUIET_MS = 100;
/** A newcomer that has itself been quiet for this long is forgotten. */
const FORGET_MS = 1000;
/** How long a reason for refusing packets is shown, and how long a refused type is not tried again. */
const REFUSAL_MS = 2000;
/** How far a signal may lie from the stream's latest, in numbers and in time, through loss and jitter. */
const MAX_SEQUENCE_STEP = 8;
const SLACK_MS = 150;
/** Comfort noise with a spectrum takes 11 bytes (RFC 3389), and a telephone event always 4 (RFC 4733). */
const MAX_SIGNAL_BYTES = 12;
const EVENT_BYTES = 4;
const FIRST_DYNAMIC_TYPE = 96;
/** Events that come this long after the last audio are sent in its place. */
const EVENT_PAUSE_MS = 60;
const LOOP = new Fault(ErrorCode.invalidResponse, "what arrives is this box's own forward, which would loop");

/** Chooses one sender among all that reach the port, and plays it. It has no clock and does no I/O. */
export class RtpReceiver {
  readonly playout: Playout;
  readonly contacts: ContactClosures;
  readonly leader: Leader;
  /** The SSRC under which this box forwards, or 0. */
  forwardSsrc = 0;
  /** Why packets that arrive are not played. */
  refusal: Fault | null = null;
  private current: PacketQueue;
  /** The packets of whoever is next, kept so that its start is not lost. */
  private newcomer: PacketQueue;
  private stream: RtpStream | TsStream | null = null;
  private readonly probation = new Probation();
  /** The newcomer was on probation before the first packet that it holds. */
  private wasNewcomerSeen = false;
  private refusedType = -1;
  private refusedUntilMs = -Infinity;
  private lastAudioPacketMs = -Infinity;
  private nowMs = 0;

  constructor(
    private spec: RtpSpec,
    private readonly status: LiveCells,
  ) {
    this.playout = new Playout(
      spec.bufferMs,
      spec.isPaging,
      (untilFrame) => this.fillGap(untilFrame),
      chimeMs(spec.chime),
    );
    this.contacts = new ContactClosures(status);
    this.leader = new Leader(status);
    this.current = new PacketQueue(spec.bufferMs, spec.paths.length);
    this.newcomer = new PacketQueue(spec.bufferMs, spec.paths.length);
  }

  /** A transport stream's tables have to come round, and its bursts be allowed for, before it can be heard. */
  get isSlowToStart(): boolean {
    return this.stream instanceof TsStream;
  }

  /** True if the packet is of the stream being played. */
  accept(packet: Packet): boolean {
    this.status.add(Field.bytes, packet.end - packet.start);
    if (this.admits(packet)) {
      if (this.offer(this.current, packet)) {
        if (!this.spec.isBare) this.leader.note(packet);
        return true;
      }
      if (this.offerAsNewcomer(packet)) return false;
    }
    this.status.add(Field.rejected);
    return false;
  }

  /** Once a block, after its packets were accepted. */
  poll(nowMs: number): void {
    this.nowMs = nowMs;
    this.followBuffer();
    if (nowMs > this.refusedUntilMs + REFUSAL_MS) this.refusal = null;
    if (nowMs - this.newcomer.lastArrivalMs > FORGET_MS + this.spec.bufferMs) this.newcomer.clear(this.status);
    try {
      if (this.stream !== null) this.pollStream(this.stream, nowMs);
      if (this.isNewcomerDue(nowMs)) this.adoptNewcomer();
    } catch (error) {
      this.fail(error);
    }
    if (this.stream !== null) this.current.report(this.status, nowMs);
  }

  close(): void {
    this.endStream();
    this.newcomer.clear(this.status);
  }

  private followBuffer(): void {
    const bufferMs = this.status.get(Field.changedBufferMs);
    const minBurstMs = this.status.get(Field.changedMinBurstMs);
    if (bufferMs === 0 || (bufferMs === this.spec.bufferMs && minBurstMs === this.spec.minBurstMs)) return;
    this.spec = { ...this.spec, bufferMs, minBurstMs };
    for (const part of [this.playout, this.current, this.newcomer]) part.setBuffer(bufferMs);
  }

  private pollStream(stream: RtpStream | TsStream, nowMs: number): void {
    const { newcomer, playout } = this;
    stream.poll(nowMs);
    if (stream.fault !== null) this.refuse(-1, stream.fault);
    if (stream.lastAudioMs > newcomer.firstArrivalMs) newcomer.clear(this.status);
    // A sender that has restarted is no reason to leave, while the buffer plays out what it sent before.
    if (newcomer.heldPackets > 1 && !playout.isDry) playout.noteArrival(newcomer.lastArrivalMs);
  }

  private admits(packet: Packet): boolean {
    const { spec } = this;
    packet.sender = hashSender(packet);
    if (spec.isBare) {
      packet.ssrc = packet.sender;
      packet.payloadType = packet.timestamp = 0;
      packet.payloadStart = packet.start;
      packet.payloadEnd = packet.end;
    }
    if (spec.isBare ? packet.end === packet.start : !parseRtp(packet.bytes, packet.start, packet.end, packet))
      return false;
    if (this.forwardSsrc !== 0 && !spec.isBare && hasComeThrough(packet, this.forwardSsrc)) {
      this.refuse(-1, LOOP);
      return false;
    }
    const isAllowed = spec.allowed.length === 0 || listIncludes(spec.allowed, packet.senderAddress);
    const isFree = this.nowMs > this.refusedUntilMs;
    if (isSignalOf(this.current, packet, spec.formats[this.current.payloadType]?.clockHz ?? 0)) {
      // A key press beside the audio says nothing about pauses.
      if (isTelephoneEvent(packet) && packet.arrivalMs - this.lastAudioPacketMs < EVENT_PAUSE_MS) return false;
      // It takes one of the stream's sequence numbers, so it is queued as a packet without audio.
      packet.payloadType = this.current.payloadType;
      packet.payloadEnd = packet.payloadStart;
    } else if (packet.ssrc === this.current.ssrc && packet.payloadType === this.current.payloadType) {
      this.lastAudioPacketMs = packet.arrivalMs;
    }
    const type = packet.payloadType;
    if (isAllowed && spec.formats[type]) return isFree || type !== this.refusedType;
    // Error correction or video may share the port with a stream that plays.
    const newcomerMs = this.newcomer.heldPackets > 1 ? this.newcomer.lastArrivalMs : -Infinity;
    const isBesideAudio = isAllowed && packet.arrivalMs - Math.max(this.lastAudioPacketMs, newcomerMs) < QUIET_MS;
    if (isBesideAudio || !isFree || type === COMFORT_NOISE_TYPE || !this.probation.confirms(packet, spec.isBare))
      return false;
    if (isAllowed)
      this.refuse(-1, new Fault(ErrorCode.format, `the payload type ${type} is not known: ${typeAdvice(spec)}`));
    else
      this.refuse(
        -1,
        new Fault(ErrorCode.invalidResponse, `${formatAddress(packet.senderAddress)} is not an allowed sender`),
      );
    return false;
  }

  private offer(queue: PacketQueue, packet: Packet): boolean {
    if (this.spec.isBare) packet.sequence = (queue.highest + 1) & 0xffff;
    return queue.offer(packet);
  }

  /** A sender that has shown two packets keeps the place, so that strays cannot push it out. */
  private offerAsNewcomer(packet: Packet): boolean {
    const { newcomer } = this;
    if (packet.payloadEnd === packet.payloadStart) return false;
    const isKnown = this.probation.confirms(packet, this.spec.isBare);
    if (this.offer(newcomer, packet)) return true;
    const isTaken = newcomer.isInUse && (newcomer.heldPackets > 1 || this.wasNewcomerSeen);
    if (isTaken && !(isKnown && packet.arrivalMs - newcomer.lastArrivalMs > QUIET_MS)) return false;
    newcomer.clear(this.status);
    newcomer.begin(packet);
    this.wasNewcomerSeen = isKnown;
    return true;
  }

  private isNewcomerDue(nowMs: number): boolean {
    const { newcomer, stream } = this;
    if (newcomer.heldPackets < 2 || nowMs - newcomer.firstArrivalMs < this.playout.settleMs) return false;
    return stream === null || (this.playout.isDry && nowMs - stream.lastAudioMs >= QUIET_MS);
  }

  /** As in RFC 3550, appendix A.1, it takes two packets in a row to make a stream. */
  private adoptNewcomer(): void {
    const { newcomer, spec } = this;
    let first = newcomer.next;
    while (first < newcomer.highest && !(newcomer.has(first) && newcomer.has(first + 1))) first++;
    const format = spec.formats[newcomer.payloadType];
    if (first === newcomer.highest || !format) return;
    const misfit = misfitOf(spec, format, newcomer, first);
    if (misfit !== null) {
      this.refuse(newcomer.payloadType, misfit);
      newcomer.clear(this.status);
      return;
    }
    this.endStream();
    this.newcomer = this.current;
    this.current = newcomer;
    this.playout.dtx.reset();
    this.contacts.reset();
    const isTs = format.encoding === "MP2T" || (spec.isBare && bytesPerTick(format) === 0 && opensTs(newcomer, first));
    this.stream = isTs
      ? new TsStream(newcomer, spec, this.playout, this.status)
      : new RtpStream(newcomer, format, spec.isBare, this.playout, this.status, this.contacts);
    this.status.add(Field.streams);
    this.stream.poll(this.nowMs);
  }

  private fillGap(untilFrame: number): void {
    try {
      this.stream?.fillGap(untilFrame);
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    this.refuse(this.current.payloadType, asFault(error));
    this.endStream();
  }

  private refuse(payloadType: number, fault: Fault): void {
    if (fault.message !== this.refusal?.message) this.refusal = fault;
    this.refusedType = payloadType;
    this.refusedUntilMs = this.nowMs + REFUSAL_MS;
  }

  private endStream(): void {
    if (this.stream !== null) this.current.report(this.status, Infinity);
    this.stream?.close();
    this.stream = null;
    this.leader.reset();
    this.current.clear(this.status);
  }
}

function isTelephoneEvent(packet: Packet): boolean {
  return packet.payloadType !== COMFORT_NOISE_TYPE && packet.payloadEnd - packet.payloadStart === EVENT_BYTES;
}

/** Whether it is comfort noise or a key press that follows on in this stream, and so may announce a pause. A stray must not. */
function isSignalOf(queue: PacketQueue, packet: Packet, clockHz: number): boolean {
  const { payloadType } = packet;
  const isSmall = payloadType >= FIRST_DYNAMIC_TYPE && packet.payloadEnd - packet.payloadStart <= MAX_SIGNAL_BYTES;
  if (!queue.isInUse || packet.ssrc !== queue.ssrc || payloadType === queue.payloadType) return false;
  if (payloadType !== COMFORT_NOISE_TYPE && !isSmall) return false;
  const step = ((packet.sequence - queue.highest) << 16) >> 16;
  const ticks = (packet.timestamp - queue.timestamp(queue.highest)) | 0;
  const possibleTicks = ((packet.arrivalMs - queue.lastArrivalMs + SLACK_MS) * clockHz) / 1000;
  return Math.abs(step) <= MAX_SEQUENCE_STEP && Math.abs(ticks) <= possibleTicks;
}

/** The priority port has no URL in which to name a codec. */
function typeAdvice(spec: RtpSpec): string {
  return spec.isPaging
    ? "send a standard type, such as 8 kHz G.711 or 44.1 kHz L16"
    : "name it with ?codec= or an SDP file";
}

/** ffmpeg and GStreamer put anything on types 96 and 97, which in Barix's table are PCM, and would play as noise. */
function misfitOf(spec: RtpSpec, format: RtpFormat, queue: PacketQueue, first: number): Fault | null {
  const ticks = (queue.timestamp(first + 1) - queue.timestamp(first)) | 0;
  const tickBytes = bytesPerTick(format);
  if (!format.isAssumed || tickBytes === 0 || ticks * tickBytes === queue.length(first)) return null;
  const name = describeRtpFormat(format);
  return new Fault(
    ErrorCode.format,
    `the payload type ${queue.payloadType} does not hold Barix's ${name}: ${typeAdvice(spec)}`,
  );
}
