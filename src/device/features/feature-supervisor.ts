import type { Settings } from "../../settings/table.ts";
import { Refusal } from "../access/refusal.ts";
import type { Device } from "../device.ts";
import type { DeviceEvent } from "../status/event.ts";
import type { FeatureStatus } from "../status/status.ts";
import type { Feature } from "./feature.ts";
import { FeatureRun } from "./feature-run.ts";
import type { Route } from "./route.ts";

const FIRST_RETRY_MS = 1_000;
const LONGEST_RETRY_MS = 60_000;
/** One that fails straight after each start would otherwise write two lines a minute for years. */
const ALL_CLEAR_MS = 10_000;
/** How long a request waits for a start. Longer than a clean-up may take, and shorter than a connection may be idle. */
const START_WAIT_MS = 5_000;

/** Keeps one feature running for as long as its settings turn it on. */
export class FeatureSupervisor {
  run: FeatureRun | null = null;
  status: FeatureStatus | null = null;
  /** Resolves when the latest start has worked or failed. */
  started: Promise<void> = Promise.resolve();
  /** What `start` resolved with, for as long as that run lasts. */
  private ready: { readonly service: unknown } | null = null;
  /** Requests that wait for a start, across any number of restarts. */
  private readonly waiting = new Set<() => void>();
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
    if (!isOn) {
      this.wakeRequests();
      return;
    }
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

  async routes(): Promise<Route[]> {
    return ((await this.feature.routes?.()) ?? []).map((route) => ({
      ...route,
      requireOn: () => this.requireOn(),
      handle: async (call) => route.handle(call, await this.service()),
    }));
  }

  private requireOn(): void {
    if (this.status === null) throw new Refusal("not-found", `${this.feature.name} is off on this box`);
  }

  private untilSettled(): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.waiting.delete(wake);
        cancel();
        resolve();
      };
      const cancel = this.device.clock.after(START_WAIT_MS, wake);
      this.waiting.add(wake);
    });
  }

  private wakeRequests(): void {
    for (const wake of this.waiting) wake();
  }

  private async service(): Promise<unknown> {
    if (this.run && !this.ready) await this.untilSettled();
    this.requireOn();
    if (this.ready) return this.ready.service;
    const reason = this.run ? "is still starting" : `has failed: ${this.status?.detail}`;
    throw new Refusal("busy", `${this.feature.name} ${reason}`);
  }

  private endRun(): void {
    this.cancelRetry();
    this.cancelAllClear();
    const { run } = this;
    this.run = null;
    this.ready = null;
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
        const service = run.signal.aborted ? undefined : await this.feature.start(run);
        if (run.signal.aborted) return;
        this.ready = { service };
        this.wakeRequests();
        if (!hasReported) run.report("");
      })
      .catch(run.fail);
  }

  private retryLater(ranMs: number): void {
    this.endRun();
    this.wakeRequests();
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
