import { RING_HEADER_BYTES, RING_SLOTS, Slot } from "../../../src/engine/inputs/srt/message-ring.ts";

/** Does what the thread in native/srt-pump.c does. */
export function writeMessage(ring: SharedArrayBuffer, { bytes, atMs, sequence, connection = 1 }) {
  const [counts, view] = [new Uint32Array(ring, 0, 2), new DataView(ring)];
  const at = RING_HEADER_BYTES + (counts[0] % RING_SLOTS) * Slot.size;
  view.setFloat64(at + Slot.arrivalMs, atMs, true);
  view.setInt32(at + Slot.connection, connection, true);
  view.setInt32(at + Slot.sequence, sequence & 0x7fff_ffff, true);
  view.setInt32(at + Slot.length, bytes.length, true);
  new Uint8Array(ring).set(bytes, at + Slot.bytes);
  if (counts[0] - counts[1] < RING_SLOTS - 1) counts[0]++;
}
