import { Fault } from "../../../common/fault.ts";
import { CODECS, type CodecName } from "../../../media/codecs.ts";
import type { AudioFormat } from "../../../media/decoded.ts";

/** The control thread writes `isWanted` and `gain`, and the audio thread the rest. */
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
  faultCode: 24,
  faultLength: 25,
  /** Of a line input, as a factor. */
  gain: 26,
} as const;

const FIELDS = 27;
const MAX_FAULT_LENGTH = 400;
const CODEC_NAMES = Object.keys(CODECS) as CodecName[];

export function liveCellsMemory(): SharedArrayBuffer {
  return new SharedArrayBuffer(FIELDS * 8 + MAX_FAULT_LENGTH * 2 + 4);
}

/** What an RTP or line input and its source tell each other across threads. */
export class LiveCells {
  private readonly fields: Float64Array;
  private readonly faultText: Uint16Array;
  /** Odd while the fault is being written. */
  private readonly faultVersion: Int32Array;
  private knownVersion = 0;
  private knownFault: Fault | null = null;

  constructor(memory: SharedArrayBuffer) {
    this.fields = new Float64Array(memory, 0, FIELDS);
    this.faultText = new Uint16Array(memory, FIELDS * 8, MAX_FAULT_LENGTH);
    this.faultVersion = new Int32Array(memory, FIELDS * 8 + MAX_FAULT_LENGTH * 2, 1);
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
    const text = fault?.message.slice(0, MAX_FAULT_LENGTH) ?? "";
    Atomics.add(this.faultVersion, 0, 1);
    for (let index = 0; index < text.length; index++) this.faultText[index] = text.charCodeAt(index);
    this.set(Field.faultLength, text.length);
    this.set(Field.faultCode, fault?.code ?? 0);
    this.knownVersion = Atomics.add(this.faultVersion, 0, 1) + 1;
    this.knownFault = fault;
  }

  fault(): Fault | null {
    const version = Atomics.load(this.faultVersion, 0);
    if (version === this.knownVersion || version % 2 !== 0) return this.knownFault;
    const code = this.get(Field.faultCode);
    const text = String.fromCharCode(...this.faultText.subarray(0, this.get(Field.faultLength)));
    if (Atomics.load(this.faultVersion, 0) !== version) return this.knownFault;
    this.knownVersion = version;
    this.knownFault = code === 0 ? null : new Fault(code, text);
    return this.knownFault;
  }
}
