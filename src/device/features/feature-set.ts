import type { Device, Host } from "../device.ts";
import type { DeviceEvent } from "../status/event.ts";
import type { FeatureStatus, StatusSections } from "../status/status.ts";
import type { Feature, Route } from "./feature.ts";
import { FeatureSlot } from "./feature-slot.ts";

/** All the optional parts, and what those that are running add to the box. */
export class FeatureSet {
  private readonly slots: FeatureSlot[] = [];

  constructor(
    private readonly device: Device,
    private readonly emit: (event: DeviceEvent) => void,
  ) {}

  get host(): Partial<Host> {
    return Object.assign({}, ...this.slots.map((slot) => slot.run?.host));
  }

  get routes(): Route[] {
    return this.slots.flatMap((slot) => slot.run?.routes ?? []);
  }

  get sections(): StatusSections {
    return Object.assign({}, ...this.slots.map((slot) => slot.run?.sections));
  }

  get statuses(): FeatureStatus[] {
    return this.slots.flatMap((slot) => slot.status ?? []);
  }

  /** Resolves once each of them that is turned on has started or failed. */
  async add(features: readonly Feature[]): Promise<void> {
    const slots = features.map((feature) => new FeatureSlot(feature, this.device, this.emit));
    this.slots.push(...slots);
    for (const slot of slots) slot.follow(this.device.settings());
    await Promise.all(slots.map((slot) => slot.started));
  }

  followSettings(): void {
    for (const slot of this.slots) slot.follow(this.device.settings());
  }

  async stop(): Promise<void> {
    await Promise.all(this.slots.splice(0).map((slot) => slot.stop()));
  }
}
