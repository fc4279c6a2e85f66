import type { SettingName, Settings } from "../../settings/table.ts";
import type { Device, Host } from "../device.ts";
import type { DeviceEvent } from "../status/event.ts";
import type { StatusSections } from "../status/status.ts";
import type { Route } from "./route.ts";

/** One run of a feature. All that is added through it is taken away when the run ends. */
export interface FeatureContext {
  readonly device: Device;
  /** Aborts when the run ends. */
  readonly signal: AbortSignal;
  /** Called last to first when the run ends, also after a failed start. The next run waits for them. */
  onStop(cleanUp: () => unknown): void;
  subscribe(listener: (event: DeviceEvent) => void): void;
  /** Sets its line in the status: "listening on UDP 161". */
  report(detail: string): void;
  /** Shows it as failed and logs that once, while it runs on. The next `report` clears this. */
  reportProblem(detail: string): void;
  /** Ends the run as failed. It is started again after a wait that grows from 1 s to 1 min. */
  fail(error: unknown): void;
  publish<Name extends keyof StatusSections>(name: Name, section: StatusSections[Name]): void;
  provideHost(acts: Partial<Host>): void;
}

/** An optional part. Keep this object light, and `await import()` the real code in `start`. */
export interface Feature<Service = unknown> {
  /** For the status and the log: "SNMP". */
  readonly name: string;
  /** It restarts when one of these changes. */
  readonly restartsOn: readonly SettingName[];
  /** Asked again at each change of any setting. */
  isOn(settings: Settings): boolean;
  /** Resolves once it is set up. A rejection counts as `context.fail`, and touches nothing else. */
  start(context: FeatureContext): Promise<Service>;
  /** They outlast its runs. Each handler gets what the latest `start` resolved with, and waits for that meanwhile. */
  routes?(): readonly Route<Service>[] | Promise<readonly Route<Service>[]>;
}
