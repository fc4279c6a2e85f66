import type { Device, Host } from "../device.ts";
import type { DeviceEvent } from "../status/event.ts";
import type { FeatureStatus, StatusSections } from "../status/status.ts";
import type { Feature } from "./feature.ts";
import { FeatureSupervisor } from "./feature-supervisor.ts";
import type { Route } from "./route.ts";

/** All the optional parts, and what those that are running add to the box. */
export class FeatureSet {
  private readonly supervisors: FeatureSupervisor[] = [];

  constructor(
    private readonly device: Device,
    private readonly emit: (event: DeviceEvent) => void,
  ) {}

  get host(): Partial<Host> {
    return Object.assign({}, ...this.supervisors.map((supervisor) => supervisor.run?.host));
  }

  async routes(): Promise<Route[]> {
    return (await Promise.all(this.supervisors.map((supervisor) => supervisor.routes()))).flat();
  }

  get sections(): StatusSections {
    return Object.assign({}, ...this.supervisors.map((supervisor) => supervisor.run?.sections));
  }

  get statuses(): FeatureStatus[] {
    return this.supervisors.flatMap((supervisor) => supervisor.status ?? []);
  }

  /** Resolves once each of them that is turned on has started or failed. */
  async add(features: readonly Feature[]): Promise<void> {
    const supervisors = features.map((feature) => new FeatureSupervisor(feature, this.device, this.emit));
    this.supervisors.push(...supervisors);
    for (const supervisor of supervisors) supervisor.follow(this.device.settings());
    await Promise.all(supervisors.map((supervisor) => supervisor.started));
  }

  followSettings(): void {
    for (const supervisor of this.supervisors) supervisor.follow(this.device.settings());
  }

  async stop(): Promise<void> {
    await Promise.all(this.supervisors.splice(0).map((supervisor) => supervisor.stop()));
  }
}
