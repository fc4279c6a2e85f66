import { sleep } from "../../common/clock.ts";
import { ErrorCode, Fault, messageOf } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { Outbox } from "../outbox.ts";
import { BackOff } from "../timing.ts";
import { type Alert, type Channel, noticeOf, Rejection } from "./alert.ts";

const FIRST_RETRY_MS = 2_000;
const LONGEST_RETRY_MS = 120_000;
/** A provider locks an account whose wrong password is tried often. */
const REJECTED_RETRY_MS = 3_600_000;
/** A script that fails or dies over one alert. Anything else is an outage, through which their order counts. */
const MAY_BE_ONE_ALERT: readonly number[] = [500, ErrorCode.noHttpResponse];

/** Gets the alerts out by one channel, in order, for as long as it takes. One that alone is refused holds up no other. */
export class Courier {
  /** Why the last try failed. */
  problem: string | null = null;
  private readonly device: Device;
  private readonly outbox = new Outbox<Alert>(({ kind }) => kind);
  private readonly backOff = new BackOff(FIRST_RETRY_MS);
  private pause = new AbortController();

  constructor(
    readonly channel: Channel,
    private readonly context: FeatureContext,
    private readonly onOutcome: () => void,
  ) {
    this.device = context.device;
    context.onStop(() => this.retryNow());
    this.keepSending().catch(context.fail);
  }

  get isOn(): boolean {
    return this.channel.isOn(this.device.settings());
  }

  add(alert: Alert): void {
    if (this.isOn) this.outbox.add(alert);
  }

  retryNow(): void {
    this.pause.abort();
  }

  /** One try, ahead of those that wait. Resolves with where it went. */
  async send(alert: Alert): Promise<string> {
    const place = await this.channel.send(noticeOf(alert, this.device), this.device, this.context.signal);
    this.backOff.reset();
    this.retryNow();
    this.setProblem(null);
    return place;
  }

  private setProblem(problem: string | null): void {
    this.problem = problem;
    this.onOutcome();
  }

  private async deliver(alert: Alert): Promise<void> {
    try {
      if (!this.isOn) return;
      const text = `alert by ${this.channel.name} to ${await this.send(alert)}: the box ${alert.news}`;
      this.device.emit({ type: "notice", severity: "info", text });
    } catch (error) {
      if (!(error instanceof Rejection && error.of === "alert")) throw error;
      this.setProblem(error.message);
    }
  }

  private async keepSending(): Promise<void> {
    const { signal } = this.context;
    while (!signal.aborted) {
      try {
        await this.outbox.drain((alert) => this.deliver(alert), signal);
      } catch (error) {
        if (signal.aborted) return;
        this.setProblem(messageOf(error));
        const mayBeThisAlert = error instanceof Fault && MAY_BE_ONE_ALERT.includes(error.code);
        if (mayBeThisAlert && (await this.outbox.takesAnother((alert) => this.deliver(alert)))) {
          this.outbox.noteRefusal();
          continue;
        }
        this.pause = new AbortController();
        const waitMs = error instanceof Rejection ? REJECTED_RETRY_MS : this.backOff.nextMs(LONGEST_RETRY_MS);
        await sleep(this.device.clock, waitMs, this.pause.signal).catch(() => {});
      }
    }
  }
}
