// The contacts of a Barix encoder, from its packets' header extension to the moment when their audio is heard.
import { threadOriginMs } from "../../../../native/libc.ts";
import { bigEndian, u8 } from "../../../media/bytes.ts";
import type { Block } from "../input.ts";
import { CONTACT_CHANGES, Field, type LiveCells } from "../live/live-cells.ts";
import type { LiveReader } from "../live/live-reader.ts";
import type { Packet } from "./packet.ts";

const FIXED_HEADER_BYTES = 12;
const HAS_EXTENSION = 0x10;
const BARIX_PROFILE = 0x0001;
const BARIX_SUB_HEADER = 0xff00;
const CONTACTS_ITEM = 1;
const ITEM_HEADER_BYTES = 3;

function lowByteFirst(bytes: Uint8Array, at: number): number {
  return u8(bytes, at) | (u8(bytes, at + 1) << 8);
}

/** The mask of the inputs that are watched in the high half, and those that are closed in the low. 0 for no word. */
export function closuresOf({ bytes, start, payloadStart }: Packet): number {
  if (payloadStart - start <= FIXED_HEADER_BYTES || !(u8(bytes, start) & HAS_EXTENSION)) return 0;
  const extension = start + FIXED_HEADER_BYTES + (u8(bytes, start) & 0x0f) * 4;
  if (bigEndian(bytes, extension, 2) !== BARIX_PROFILE || bigEndian(bytes, extension + 4, 2) !== BARIX_SUB_HEADER)
    return 0;
  for (let at = extension + 6; at + ITEM_HEADER_BYTES + 4 <= payloadStart; ) {
    const length = lowByteFirst(bytes, at + 1);
    const body = at + ITEM_HEADER_BYTES;
    if (u8(bytes, at) === CONTACTS_ITEM && length === 4)
      return (lowByteFirst(bytes, body) << 16) | lowByteFirst(bytes, body + 2);
    at = body + length;
  }
  return 0;
}

/** A change's place among the cells: the contacts, and after them when they are heard. */
export function changeField(serial: number): number {
  return Field.contactChanges + (serial % CONTACT_CHANGES) * 2;
}

/** The audio thread's half. Bit 0 of what it publishes is input 1. */
export class ContactClosures {
  private closed: number;
  private noted: number;

  constructor(private readonly status: LiveCells) {
    this.noted = status.get(Field.contactChangeCount);
    this.closed = this.noted === 0 ? 0 : status.get(changeField(this.noted - 1));
  }

  /** A new sender's contacts are open until it says otherwise. */
  reset(): void {
    this.change(0, -Infinity);
  }

  /** For the packet whose audio starts at this frame. Input n is bit n of the packet's words. */
  note(closures: number, frame: number): void {
    const watched = closures >>> 17;
    this.change((this.closed & ~watched) | ((closures >> 1) & watched), frame);
  }

  /** Once a block, when the reader is aligned: turns the frames of new changes into times. */
  publish(reader: LiveReader, block: Block): void {
    const { status, noted } = this;
    for (
      let serial = Math.max(status.get(Field.contactChangeCount), noted - CONTACT_CHANGES);
      serial < noted;
      serial++
    ) {
      const aheadMs = ((status.get(changeField(serial) + 1) - reader.position) * 1000) / reader.rateHz;
      status.set(changeField(serial) + 1, threadOriginMs() + block.presentationMs + Math.max(0, aheadMs || 0));
    }
    status.set(Field.contactChangeCount, noted);
  }

  private change(closed: number, frame: number): void {
    if (closed === this.closed) return;
    this.closed = closed;
    this.status.set(changeField(this.noted), closed);
    this.status.set(changeField(this.noted++) + 1, frame);
  }
}
