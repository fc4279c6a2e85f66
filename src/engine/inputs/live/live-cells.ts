import { Fault } from "../../../common/fault.ts";
import { CODECS, type CodecName } from "../../../media/codecs.ts";
import type { AudioFormat } from "../../../media/decoded.ts";
import { MAX_TITLE_BYTES } from "../../forward/forward-packet.ts";
import type { ProgrammeSummary } from "../container/programme-summary.ts";
import { SharedText } from "./shared-text.ts";

/** The control thread writes `isWanted`, `gain` and the two `changed` fields, and the audio thread the rest. */
export const Field = {
  isWanted: 0,
  /** The socket or the capture device is open. */
  isOpen: 1,
  isHealthy: 2,
  isAwaited: 3,
  bufferMs: 4,
  meanBufferMs: 5,
  /** What had to be added to the delay that was set, since the card takes its audio too early for it. */
  addedDelayMs: 6,
  driftPpm: 7,
  codec: 8,
  rateHz: 9,
  channels: 10,
  bitrateKbps: 11,
  streams: 12,
  bytes: 13,
  received: 14,
  lost: 15,
  late: 16,
  duplicate: 17,
  rejected: 18,
  dropouts: 19,
  /** These two have a second field behind them, for the second path. */
  pathReceived: 20,
  pathLost: 22,
  continuityGaps: 24,
  /** Of a line input, as a factor. */
  gain: 25,
  /** In place of those in an RTP input's spec, once the first is above 0. */
  changedBufferMs: 26,
  changedMinBurstMs: 27,
  contactChangeCount: 28,
  /** A ring of the sender's latest changes of its contacts, in two fields each. It is the last. */
  contactChanges: 29,
} as const;

/** More than a contact makes in the length of a buffer. */
export const CONTACT_CHANGES = 64;
const FIELDS = Field.contactChanges + CONTACT_CHANGES * 2;
const MAX_FAULT_LENGTH = 400;
/** A hundred programmes or so. */
const MAX_PROGRAMMES_LENGTH = 16_384;
const FAULT_AT = FIELDS * 8;
const TITLE_AT = FAULT_AT + SharedText.bytesFor(MAX_FAULT_LENGTH);
const PROGRAMMES_AT = TITLE_AT + SharedText.bytesFor(MAX_TITLE_BYTES);
const CODEC_NAMES = Object.keys(CODECS) as CodecName[];

export function liveCellsMemory(): SharedArrayBuffer {
  return new SharedArrayBuffer(PROGRAMMES_AT + SharedText.bytesFor(MAX_PROGRAMMES_LENGTH));
}

/** What an RTP or line input and its source tell each other across threads. */
export class LiveCells {
  /** As a box that forwards gives it. */
  readonly title: SharedText;
  private readonly fields: Float64Array;
  /** Its code, a space and its message. */
  private readonly faultText: SharedText;
  private readonly programmesJson: SharedText;
  private knownFaultText = "";
  private knownFault: Fault | null = null;

  constructor(memory: SharedArrayBuffer) {
    this.fields = new Float64Array(memory, 0, FIELDS);
    this.title = new SharedText(memory, TITLE_AT, MAX_TITLE_BYTES);
    this.faultText = new SharedText(memory, FAULT_AT, MAX_FAULT_LENGTH);
    this.programmesJson = new SharedText(memory, PROGRAMMES_AT, MAX_PROGRAMMES_LENGTH);
  }

  get(field: number): number {
    return this.fields[field] ?? 0;
  }

  set(field: number, value: number): void {
    this.fields[field] = value;
  }

  add(field: number, amount: number = 1): void {
    this.fields[field] = this.get(field) + amount;
  }

  setFormat(codec: CodecName, rateHz: number, channels: number): void {
    this.set(Field.codec, CODEC_NAMES.indexOf(codec));
    this.set(Field.rateHz, rateHz);
    this.set(Field.channels, channels);
  }

  format(): AudioFormat | null {
    const codec = CODEC_NAMES[this.get(Field.codec)];
    const rateHz = this.get(Field.rateHz);
    if (codec === undefined || rateHz === 0) return null;
    return { codec, rateHz, channels: this.get(Field.channels), bitrateKbps: Math.round(this.get(Field.bitrateKbps)) };
  }

  /** Costs nothing while it is given the same object. */
  setFault(fault: Fault | null): void {
    if (fault === this.fault()) return;
    this.faultText.set(fault ? `${fault.code} ${fault.message}` : "");
    this.knownFaultText = this.faultText.get();
    this.knownFault = fault;
  }

  fault(): Fault | null {
    const text = this.faultText.get();
    if (text === this.knownFaultText) return this.knownFault;
    this.knownFaultText = text;
    this.knownFault = text === "" ? null : new Fault(Number.parseInt(text, 10), text.slice(text.indexOf(" ") + 1));
    return this.knownFault;
  }

  /** The last ones are left out if they do not fit. */
  setProgrammes(programmes: readonly ProgrammeSummary[]): void {
    let length = 1;
    const entries = programmes.map((programme) => JSON.stringify(programme));
    const fitting = entries.filter((entry) => {
      length += entry.length + 1;
      return length <= MAX_PROGRAMMES_LENGTH;
    });
    this.programmesJson.set(fitting.length === 0 ? "" : `[${fitting.join(",")}]`);
  }

  /** Null unless it is a transport stream. */
  programmes(): ProgrammeSummary[] | null {
    return JSON.parse(this.programmesJson.get() || "null");
  }
}
