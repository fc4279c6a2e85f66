import type { Device } from "../../device/device.ts";
import { LAST_CHANNEL } from "../../settings/sources.ts";
import type { Summary } from "./summary.ts";
import type { Topics } from "./topics.ts";

type Entity = readonly [component: string, id: string, config: Readonly<Record<string, unknown>>];

/** Home Assistant refuses a longer state. */
const MAX_STATE_LENGTH = 255;
const DIAGNOSTIC = { entity_category: "diagnostic" } as const;

function shows(field: keyof Summary, filter = ""): { value_template: string } {
  return { value_template: `{{ value_json.${field}${filter} }}` };
}

function onOff(field: keyof Summary): { value_template: string } {
  return { value_template: `{{ 'ON' if value_json.${field} else 'OFF' }}` };
}

function toggle(field: keyof Summary, on: string, off: string): object {
  return { ...onOff(field), payload_on: on, payload_off: off, state_on: "ON", state_off: "OFF" };
}

function number(type: "volume" | "channel", max: number): object {
  return { ...shows(type), min: 0, max, command_template: `{"type": "${type}", "value": {{ value | int }} }` };
}

const SENSORS: readonly Entity[] = [
  ["binary_sensor", "silent", { name: "Silent", device_class: "problem", ...onOff("isSilent") }],
  ["binary_sensor", "on_backup", { name: "On backup", device_class: "problem", ...onOff("isOnBackup") }],
  ["sensor", "health", { name: "Health", ...shows("health") }],
  ["sensor", "title", { name: "Title", icon: "mdi:music", ...shows("title", `[:${MAX_STATE_LENGTH}]`) }],
  ["sensor", "source", { name: "Source", ...DIAGNOSTIC, ...shows("onAir") }],
  ["sensor", "update_version", { name: "Update file version", ...DIAGNOSTIC, ...shows("updateVersion") }],
];

const CONTROLS: readonly Entity[] = [
  ["number", "volume", { name: "Volume", unit_of_measurement: "%", mode: "slider", ...number("volume", 100) }],
  ["number", "channel", { name: "Channel", mode: "box", ...number("channel", LAST_CHANNEL) }],
  ["switch", "mute", { name: "Mute", ...toggle("isMuted", "c=40", "c=41") }],
  ["switch", "standby", { name: "Standby", ...toggle("isStandby", "c=102", "c=103") }],
  ["button", "play", { name: "Play", payload_press: "c=1" }],
  ["button", "stop", { name: "Stop", payload_press: "c=2" }],
  ["button", "next", { name: "Next track", payload_press: "c=4" }],
  ["button", "restart", { name: "Restart", device_class: "restart", entity_category: "config", payload_press: "c=99" }],
];

/** The retained discovery messages, by topic. None while that is off. */
export function discoveryMessages(device: Device, topics: Topics): Map<string, string> {
  const settings = device.settings();
  if (!settings.mqtt_home_assistant) return new Map();
  const { network, version } = device.status();
  const node = `steadycast_${topics.clientId}`;
  const common = {
    availability_topic: topics.online,
    device: { identifiers: [node], name: network.hostname, model: "Steadycast", sw_version: version },
    origin: { name: "Steadycast", sw_version: version },
  };
  const message = ([component, id, config]: Entity, more: object): [string, string] => [
    `${settings.mqtt_home_assistant_prefix}/${component}/${node}/${id}/config`,
    JSON.stringify({
      ...config,
      ...more,
      ...(component !== "button" && { state_topic: topics.status }),
      unique_id: `${node}_${id}`,
      ...common,
    }),
  ];
  return new Map([
    ...SENSORS.map((entity) => message(entity, {})),
    ...(settings.mqtt_commands ? CONTROLS.map((entity) => message(entity, { command_topic: topics.command })) : []),
  ]);
}
