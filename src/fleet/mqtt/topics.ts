import { compactMac } from "../../common/host-identity.ts";
import type { Device } from "../../device/device.ts";
import { listEntries } from "../../settings/control.ts";

export interface Topics {
  /** The same at each connection, so that the broker ends an old one at once, and its will cannot come late. */
  readonly clientId: string;
  readonly online: string;
  readonly status: string;
  readonly event: string;
  readonly result: string;
  readonly command: string;
  readonly groupCommands: readonly string[];
  /** From the least specific to the most. There are none without `mqtt_schedule`. */
  readonly schedules: readonly string[];
}

export function topicsOf(device: Device): Topics {
  const { mqtt_prefix: prefix, mqtt_groups: groups, mqtt_schedule } = device.settings();
  const { hostname, mac } = device.status().network;
  const own = `${prefix}/box/${hostname}`;
  const groupTopics = [...new Set(["all", ...listEntries(groups)])].map((group) => `${prefix}/group/${group}`);
  return {
    clientId: `${hostname}-${compactMac(mac)}`,
    online: `${own}/online`,
    status: `${own}/status`,
    event: `${own}/event`,
    result: `${own}/result`,
    command: `${own}/command`,
    groupCommands: groupTopics.map((group) => `${group}/command`),
    schedules: mqtt_schedule ? [...groupTopics, own].map((topic) => `${topic}/schedule`) : [],
  };
}
