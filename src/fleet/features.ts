import type { Device } from "../device/device.ts";
import type { Feature } from "../device/features/feature.ts";
import { SETTING_NAMES, type SettingName, type Settings } from "../settings/table.ts";
import { ALERT_FEATURES } from "./alerts/features.ts";

function namesLike(pattern: RegExp): SettingName[] {
  return SETTING_NAMES.filter((name) => pattern.test(name));
}

function hasSnmpAccess(settings: Settings): boolean {
  return settings.snmp_community !== "" || settings.snmp_user !== "";
}

const METRICS: Feature<Device> = {
  name: "Metrics",
  restartsOn: [],
  isOn: (settings) => settings.metrics !== "off",
  async start({ device, report }) {
    report("at /metrics and /health");
    return device;
  },
  routes: () => [
    {
      method: "GET",
      path: "/metrics",
      needs: (settings) => (settings.metrics === "open" ? "nothing" : "status"),
      summary: "The status in Prometheus's text format.",
      handle: async (_, device) => (await import("./metrics.ts")).metricsResponse(device),
    },
    {
      method: "GET",
      path: "/health",
      needs: "nothing",
      summary: "200 while audio is flowing, and otherwise 503.",
      handle: async (_, device) => (await import("./health.ts")).healthResponse(device),
    },
  ],
};

export const FLEET_FEATURES: readonly Feature[] = [
  {
    name: "Remote configuration",
    // It follows its settings itself, since an update file may change them while it runs.
    restartsOn: [],
    isOn: (settings) => settings.update_url !== "",
    start: async (context) => (await import("./update/poll.ts")).startUpdates(context),
  },
  METRICS,
  ...ALERT_FEATURES,
  {
    name: "SNMP",
    restartsOn: ["bind_address", ...namesLike(/^snmp_(community|port|user|auth|privacy)/)],
    isOn: (settings) => hasSnmpAccess(settings) && settings.snmp_port !== 0,
    start: async (context) => (await import("./snmp/agent.ts")).startAgent(context),
  },
  {
    name: "SNMP traps",
    restartsOn: namesLike(/^snmp_(community|trap|user|auth|privacy)/),
    isOn: (settings) => hasSnmpAccess(settings) && settings.snmp_trap_receiver !== "",
    start: async (context) => (await import("./snmp/traps.ts")).startTraps(context),
  },
  {
    name: "Barimon",
    restartsOn: ["barimon_url", "barimon_period"],
    isOn: (settings) => settings.barimon_url !== "",
    start: async (context) => (await import("./barimon.ts")).startReports(context),
  },
  {
    name: "Barimon query",
    restartsOn: ["bind_address", "barimon_udp_port"],
    isOn: (settings) => settings.barimon_udp_port !== 0,
    start: async (context) => (await import("./barimon.ts")).startQueries(context),
  },
  {
    name: "MQTT",
    restartsOn: ["hostname", "ca_file", ...namesLike(/^mqtt_/)],
    isOn: (settings) => settings.mqtt_url !== "",
    start: async (context) => (await import("./mqtt/start-mqtt.ts")).startMqtt(context),
  },
  {
    name: "Discovery",
    restartsOn: ["bind_address", "discovery_port"],
    isOn: (settings) => settings.discovery_port !== 0,
    start: async (context) => (await import("./discovery/answer.ts")).startDiscovery(context),
  },
];
