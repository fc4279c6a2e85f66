import type { Settings } from "../../settings/table.ts";
import type { Device } from "../device.ts";
import type { DeviceEvent } from "../status/event.ts";
import type { FeatureStatus } from "../status/status.ts";
import type { Feature } from "./feature.ts";
import { FeatureRun } from "./feature-run.ts";

const FIRST_RETRY_MS = 1_000;
const LONGEST_RETRY_MS = 60_000;
/** One that fails straight after each start would otherwise write two lines a minute for years. */
const ALL_CLEAR_MS = 10_000;

/** Keeps one feature running for as long as its settings turn it on. */
export class FeatureSlot {
  run: FeatureRun | null = null;
  status: FeatureStatus | null = null;
  /** Resolves when the latest start has worked or failed. */
  started: Promise<void> = Promise.resolve();
  private stopped: Promise<unknown> = Promise.resolve();
  private startedWith: Settings | null = null;
  private retryMs = FIRST_RETRY_MS;
  private cancelRetry = (): void => {};
  private cancelAllClear = (): void => {};
  private loggedProblem = "";

  constructor(
    private readonly feature: Feature,
    private readonly device: Device,
    private readonly emit: (event: DeviceEvent) => void,
  ) {}

  /** Starts, stops or restarts it, as the settings now ask. */
  follow(settings: Settings): void {
    const before = this.startedWith;
    const isOn = this.feature.isOn(settings);
    if (isOn && before && this.feature.restartsOn.every((name) => before[name] === settings[name])) return;
    if (before) void this.stop();
    if (!isOn) return;
    this.startedWith = settings;
    this.retryMs = FIRST_RETRY_MS;
    this.status = { name: this.feature.name, state: "starting", detail: "" };
    this.start();
  }

  async stop(): Promise<void> {
    this.startedWith = null;
    this.status = null;
    this.loggedProblem = "";
    this.endRun();
    await this.stopped;
  }

  private endRun(): void {
    this.cancelRetry();
    this.cancelAllClear();
    const { run } = this;
    this.run = null;
    this.stopped = Promise.all([this.stopped, run?.stop()]).then(() => {});
  }

  private start(): void {
    const startMs = this.device.clock.nowMs();
    let hasReported = false;
    const run = new FeatureRun({
      device: this.device,
      emit: this.emit,
      setStatus: (state, detail) => {
        hasReported = true;
        this.setStatus(state, detail);
      },
      onFailure: () => this.retryLater(this.device.clock.nowMs() - startMs),
    });
    this.run = run;
    this.started = this.stopped
      .then(async () => {
        if (!run.signal.aborted) await this.feature.start(run);
        if (!hasReported) run.report("");
      })
      .catch(run.fail);
  }

  private retryLater(ranMs: number): void {
    this.endRun();
    if (ranMs > LONGEST_RETRY_MS) this.retryMs = FIRST_RETRY_MS;
    this.cancelRetry = this.device.clock.after(this.retryMs, () => this.start());
    this.retryMs = Math.min(LONGEST_RETRY_MS, this.retryMs * 2);
  }

  private setStatus(state: FeatureStatus["state"], detail: string): void {
    const { name } = this.feature;
    const wasFailed = this.status?.state === "failed";
    this.status = { name, state, detail };
    if (state === "failed") {
      this.cancelAllClear();
      if (detail !== this.loggedProblem) this.emit({ type: "notice", severity: "warning", text: `${name}: ${detail}` });
      this.loggedProblem = detail;
    } else if (wasFailed) {
      this.cancelAllClear = this.device.clock.after(ALL_CLEAR_MS, () => {
        this.loggedProblem = "";
        this.emit({ type: "notice", severity: "info", text: `${name} works again` });
      });
    }
  }
}
