import { asFault } from "../../common/fault.ts";
import type { OutputReport } from "../protocol.ts";
import type { AudioOutput } from "./audio-output.ts";
import { SilentOutput } from "./audio-output.ts";
import { CardClock } from "./card-clock.ts";

export interface OpenedCard {
  readonly device: string;
  readonly output: AudioOutput;
}

const RETRY_MS = 1000;

/** Always has an output: the card while it is there, and a silent one while it is looked for. */
export class CardKeeper {
  output: AudioOutput = new SilentOutput();
  clock: CardClock = new CardClock(this.output);
  private device: string | null = null;
  private retryAtMs = Number.POSITIVE_INFINITY;
  private earlierUnderruns = 0;
  private lastReported = "";

  constructor(
    private readonly open: (device: string) => OpenedCard,
    private readonly report: (report: OutputReport) => void,
  ) {}

  get underruns(): number {
    return this.earlierUnderruns + this.output.underruns;
  }

  isSetTo(device: string): boolean {
    return device === this.device;
  }

  use(device: string): void {
    this.device = device;
    this.replace(new SilentOutput(this.output.rateHz));
    this.retryAtMs = Number.NEGATIVE_INFINITY;
  }

  retryIfDue(nowMs: number): void {
    if (nowMs < this.retryAtMs || this.device === null) return;
    try {
      const card = this.open(this.device);
      this.replace(card.output);
      this.retryAtMs = Number.POSITIVE_INFINITY;
      this.announce(card.device, null);
    } catch (error) {
      this.fail(error, nowMs);
    }
  }

  fail(error: unknown, nowMs: number): void {
    const wasOpen = this.retryAtMs === Number.POSITIVE_INFINITY;
    if (wasOpen) this.replace(new SilentOutput(this.output.rateHz));
    this.retryAtMs = nowMs + RETRY_MS;
    const { code, message } = asFault(error);
    this.announce(null, { code, message });
  }

  private replace(output: AudioOutput): void {
    this.earlierUnderruns += this.output.underruns;
    this.output.close();
    this.output = output;
    this.clock = new CardClock(output);
  }

  private announce(device: string | null, fault: OutputReport["fault"]): void {
    const summary = `${this.device} ${device}`;
    if (summary === this.lastReported) return;
    this.lastReported = summary;
    this.report({ device, fault, rateHz: this.output.rateHz, sampleFormat: this.output.sampleFormat });
  }
}
