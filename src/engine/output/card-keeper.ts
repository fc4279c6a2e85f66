import { asFault } from "../../common/fault.ts";
import { type CardRequest, NO_CARD, type OutputReport } from "../protocol.ts";
import type { AudioOutput } from "./audio-output.ts";
import { SilentOutput } from "./audio-output.ts";
import { CardClock } from "./card-clock.ts";

export interface OpenedCard extends Pick<OutputReport, "name" | "rank" | "warning"> {
  readonly device: string;
  readonly output: AudioOutput;
}

const RETRY_MS = 1000;

/** Always has an output: the card while it is there, and a silent one while it is looked for. */
export class CardKeeper {
  output: AudioOutput = new SilentOutput();
  clock: CardClock = new CardClock(this.output);
  private request: CardRequest | null = null;
  private retryAtMs = Number.POSITIVE_INFINITY;
  private earlierUnderruns = 0;
  private lastReported = "";

  constructor(
    private readonly open: (request: CardRequest) => OpenedCard,
    private readonly report: (report: OutputReport) => void,
  ) {}

  get underruns(): number {
    return this.earlierUnderruns + this.output.underruns;
  }

  isSetTo({ device, rateHz, sampleFormat, search }: CardRequest): boolean {
    const set = this.request;
    return (
      device === set?.device && rateHz === set.rateHz && sampleFormat === set.sampleFormat && search === set.search
    );
  }

  use(request: CardRequest): void {
    this.request = request;
    this.replace(new SilentOutput(this.output.rateHz));
    this.retryAtMs = Number.NEGATIVE_INFINITY;
  }

  /** True if a card has just been opened. */
  retryIfDue(nowMs: number): boolean {
    if (nowMs < this.retryAtMs || this.request === null) return false;
    try {
      const { output, ...card } = this.open(this.request);
      this.replace(output);
      this.retryAtMs = Number.POSITIVE_INFINITY;
      this.announce(card);
      return true;
    } catch (error) {
      this.fail(error, nowMs);
      return false;
    }
  }

  fail(error: unknown, nowMs: number): void {
    const wasOpen = this.retryAtMs === Number.POSITIVE_INFINITY;
    if (wasOpen) this.replace(new SilentOutput(this.output.rateHz));
    this.retryAtMs = nowMs + RETRY_MS;
    const { code, message } = asFault(error);
    this.announce({ fault: { code, message } });
  }

  private replace(output: AudioOutput): void {
    this.earlierUnderruns += this.output.underruns;
    this.output.close();
    this.output = output;
    this.clock = new CardClock(output);
  }

  private announce(facts: Partial<OutputReport>): void {
    const report = { ...NO_CARD, ...facts, rateHz: this.output.rateHz, sampleFormat: this.output.sampleFormat };
    // The reason for a lasting failure may change at each try, and is no news.
    const summary = JSON.stringify([this.request?.device, { ...report, fault: null }]);
    if (summary !== this.lastReported) this.report(report);
    this.lastReported = summary;
  }
}
