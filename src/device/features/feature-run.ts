import { sleep } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import type { Device, Host } from "../device.ts";
import type { DeviceEvent } from "../status/event.ts";
import type { FeatureStatus, StatusSections } from "../status/status.ts";
import type { FeatureContext } from "./feature.ts";

/** A clean-up that hangs must not hold up a restart or a shutdown. */
const CLEAN_UP_DEADLINE_MS = 3_000;

export interface RunOwner {
  readonly device: Device;
  emit(event: DeviceEvent): void;
  setStatus(state: FeatureStatus["state"], detail: string): void;
  onFailure(): void;
}

/** All that one run of a feature has added to the box. Its methods are bound, so that they can be handed on. */
export class FeatureRun implements FeatureContext {
  readonly device: Device;
  readonly sections: StatusSections = {};
  readonly host: Partial<Host> = {};
  private readonly aborter = new AbortController();
  readonly signal: AbortSignal = this.aborter.signal;
  private readonly cleanUps: (() => unknown)[] = [];

  constructor(private readonly owner: RunOwner) {
    this.device = owner.device;
  }

  readonly onStop = (cleanUp: () => unknown): void => {
    // A slow start may come to open something after its run has ended.
    if (this.signal.aborted) void this.cleanUp(cleanUp);
    else this.cleanUps.push(cleanUp);
  };

  readonly subscribe = (listener: (event: DeviceEvent) => void): void => {
    const guarded = (event: DeviceEvent): void => {
      if (!this.signal.aborted) Promise.try(listener, event).catch(this.fail);
    };
    this.onStop(this.device.subscribe(guarded));
  };

  readonly report = (detail: string): void => {
    if (!this.signal.aborted) this.owner.setStatus("running", printable(detail));
  };

  readonly reportProblem = (detail: string): void => {
    if (!this.signal.aborted) this.owner.setStatus("failed", printable(detail));
  };

  readonly fail = (error: unknown): void => {
    if (this.signal.aborted) return;
    this.reportProblem(messageOf(error));
    this.owner.onFailure();
  };

  readonly publish = <Name extends keyof StatusSections>(name: Name, section: StatusSections[Name]): void => {
    if (this.signal.aborted) return;
    this.sections[name] = section;
    this.owner.emit({ type: "section", name });
  };

  readonly provideHost = (acts: Partial<Host>): void => {
    Object.assign(this.host, acts);
  };

  async stop(): Promise<void> {
    this.aborter.abort();
    for (const cleanUp of this.cleanUps.splice(0).reverse()) await this.cleanUp(cleanUp);
  }

  private async cleanUp(cleanUp: () => unknown): Promise<void> {
    const deadline = new AbortController();
    try {
      await Promise.race([Promise.try(cleanUp), sleep(this.device.clock, CLEAN_UP_DEADLINE_MS, deadline.signal)]);
    } catch (error) {
      this.device.emit({
        type: "notice",
        severity: "warning",
        text: `a part did not stop cleanly: ${messageOf(error)}`,
      });
    } finally {
      deadline.abort();
    }
  }
}
