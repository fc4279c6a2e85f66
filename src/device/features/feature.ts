import type { SettingName, Settings } from "../../settings/table.ts";
import type { Permission } from "../access/access.ts";
import type { Device, Host } from "../device.ts";
import type { DeviceEvent } from "../status/event.ts";
import type { StatusSections } from "../status/status.ts";

/** An HTTP route of a feature. The caller has passed the access rules by the time that `handle` runs. */
export interface Route {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  /** The whole path, such as `/metrics`. */
  readonly path: string;
  readonly needs: Permission | "nothing";
  /** One line for the OpenAPI document. */
  readonly summary: string;
  /** Lifts the usual limits on a body's size (256 KiB) and time. The handler should then read it as a stream. */
  readonly maxBodyBytes?: number;
  /** A CommandError or SettingError that it throws is answered with 400, and anything else with 500. */
  handle(request: Request, origin: string): Response | Promise<Response>;
}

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
  route(route: Route): void;
  provideHost(acts: Partial<Host>): void;
}

/** An optional part. Keep this object light, and `await import()` the real code in `start`. */
export interface Feature {
  /** For the status and the log: "SNMP". */
  readonly name: string;
  /** It restarts when one of these changes. */
  readonly restartsOn: readonly SettingName[];
  /** Asked again at each change of any setting. */
  isOn(settings: Settings): boolean;
  /** Resolves once it is set up. A rejection counts as `context.fail`, and touches nothing else. */
  start(context: FeatureContext): Promise<void>;
}
