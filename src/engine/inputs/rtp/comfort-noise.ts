import { COMFORT_NOISE_TYPE } from "../../../media/containers/rtp-header.ts";
import type { Packet } from "./packet.ts";
import type { PacketQueue } from "./packet-queue.ts";

/** How far a packet may lie from the stream's latest, in numbers and in time, through loss and jitter. */
const MAX_SEQUENCE_STEP = 8;
const SLACK_MS = 150;

/** Whether it is comfort noise that follows on in this stream, and so announces a pause. A stray must not. */
export function isComfortNoiseOf(queue: PacketQueue, packet: Packet, clockHz: number): boolean {
  if (packet.payloadType !== COMFORT_NOISE_TYPE || !queue.isInUse || packet.ssrc !== queue.ssrc) return false;
  const step = ((packet.sequence - queue.highest) << 16) >> 16;
  const ticks = (packet.timestamp - queue.timestamp(queue.highest)) | 0;
  const possibleTicks = ((packet.arrivalMs - queue.lastArrivalMs + SLACK_MS) * clockHz) / 1000;
  return Math.abs(step) <= MAX_SEQUENCE_STEP && Math.abs(ticks) <= possibleTicks;
}
