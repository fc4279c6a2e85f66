import { listEntries } from "./control.ts";
import type { SettingGroup } from "./definition.ts";

export const DISCOVERY_PORT = 30_718;
/** Barix keeps it in 16 bits. */
export const MAX_UPDATE_VERSION = 65_535;

const TEXT = { type: "text", default: "" } as const;
const PORT = { type: "integer", min: 0, max: 65_535, default: 0 } as const;
const MINUTES = { type: "decimal", min: 0.01, max: 10_080, unit: "min" } as const;

/** A URL in which the scheme may have been left out. Null unless it has a host and one of the schemes. */
export function serverUrl(text: string, ...schemes: readonly string[]): URL | null {
  const url = URL.parse(text.includes("://") ? text : `${schemes[0]}://${text}`);
  const isHost = url !== null && /^(?:[\w$.-]+|\[.*\])$/.test(url.hostname) && url.port !== "0";
  // Else `http:/host` would be read as the host "http".
  return isHost && schemes.includes(url.protocol.slice(0, -1)) && !/^(?:\w+:)?\/(?!\/)/.test(text) ? url : null;
}

export function webUrl(text: string): URL | null {
  return serverUrl(text, "http", "https");
}

export function brokerUrl(text: string): URL | null {
  return serverUrl(text, "mqtt", "mqtts");
}

/** Null unless it is `HOST` or `HOST:PORT`. */
export function trapReceiver(text: string): URL | null {
  return /[/@?#]/.test(text) ? null : serverUrl(/:.*:/.test(text) && !text.includes("]") ? `[${text}]` : text, "udp");
}

const WEB_URL = {
  ...TEXT,
  check: (text: string) => (webUrl(text) ? null : "must look like http://HOST/PATH or https://HOST/PATH"),
} as const;
const PASSPHRASE = {
  ...TEXT,
  secret: true,
  check: (text: string) => (text.length >= 8 ? null : "must be at least 8 characters"),
} as const;
const TOPIC = {
  type: "text",
  check: (text: string) =>
    /^[\w.-]+(\/[\w.-]+)*$/.test(text) && text.length <= 128
      ? null
      : "must be up to 128 letters, digits, hyphens and inner slashes",
} as const;

const UPDATE = { group: "Remote configuration" } as const;
const SNMP = { group: "SNMP" } as const;
const MQTT = { group: "MQTT" } as const;

export const FLEET_SETTINGS = {
  update_url: {
    ...WEB_URL,
    ...UPDATE,
    barix: "S1100",
    help: "An update file to poll, which can change every setting. It may hold $MAC$, $IP$, $NAME$ and $NUM$. Empty is off.",
  },
  update_period: { ...MINUTES, ...UPDATE, default: 15, help: "The time between polls, give or take a tenth." },
  update_version: {
    ...UPDATE,
    type: "integer",
    min: 0,
    max: MAX_UPDATE_VERSION,
    default: 0,
    advanced: true,
    help: "The VERSION of the last update file that ran. Only a higher one runs, so lower this to run a file again.",
  },
  metrics: {
    type: "choice",
    default: "password",
    choices: ["password", "open", "off"],
    help: "Who may read /metrics: whoever may read the status, anyone, or nobody. /health is open unless this is off.",
  },
  barimon_url: { ...WEB_URL, barix: "S1200", help: "The Barimon server that gets reports. Empty is off." },
  barimon_period: { ...MINUTES, default: 5, help: "The time between Barimon reports, give or take a tenth." },
  barimon_udp_port: { ...PORT, help: "Answers MTELL with the Barimon report, without a password. 0 is off." },
  discovery_port: {
    ...PORT,
    help: `Answers steadycast discover and Barix's discovery tool, which ask on ${DISCOVERY_PORT}. 0 is off.`,
  },
  snmp_community: { ...TEXT, ...SNMP, secret: true, help: "Turns on SNMP v1 and v2c, read-only. Empty is off." },
  snmp_port: { ...PORT, ...SNMP, default: 161, help: "The agent's UDP port. 0 leaves only the traps." },
  snmp_name: { ...TEXT, ...SNMP, barix: "S444", help: "sysName. Empty takes the host name." },
  snmp_location: { ...TEXT, ...SNMP, barix: "S462", help: "sysLocation: where the box is." },
  snmp_contact: { ...TEXT, ...SNMP, help: "sysContact: who looks after it." },
  snmp_trap_receiver: {
    ...TEXT,
    ...SNMP,
    check: (text) => {
      const entries = listEntries(text);
      return entries.length <= 4 && entries.every(trapReceiver) ? null : "must list up to four, as HOST or HOST:PORT";
    },
    help: "Where traps go: up to four of HOST or HOST:PORT. The port is 162 unless given. Empty sends none.",
  },
  snmp_trap_version: {
    ...SNMP,
    type: "choice",
    default: "auto",
    choices: ["auto", "1", "2c", "3"],
    advanced: true,
    help: "The version of the traps. auto is 1 if there is a community, and otherwise 3.",
  },
  snmp_user: {
    ...TEXT,
    ...SNMP,
    check: (text) => (new TextEncoder().encode(text).length <= 32 ? null : "must be at most 32 bytes"),
    help: "Turns on SNMP v3 for this user, read-only. It needs snmp_auth_password. Empty is off.",
  },
  snmp_auth_password: { ...PASSPHRASE, ...SNMP, help: "The v3 user's authentication password." },
  snmp_auth_protocol: {
    ...SNMP,
    type: "choice",
    default: "sha256",
    choices: ["md5", "sha", "sha224", "sha256", "sha384", "sha512"],
    advanced: true,
    help: "The v3 user's authentication protocol.",
  },
  snmp_privacy_password: {
    ...PASSPHRASE,
    ...SNMP,
    help: "Makes the v3 user encrypt, with AES-128. Empty is authentication alone.",
  },
  mqtt_url: {
    ...TEXT,
    ...MQTT,
    check: (text) => (brokerUrl(text) ? null : "must look like mqtt://USER:PASSWORD@HOST:PORT, or mqtts:// for TLS"),
    help: "The broker, as mqtt://USER:PASSWORD@HOST:PORT, or mqtts:// for TLS. It may hold $MAC$ and $NAME$. Empty is off.",
  },
  mqtt_commands: {
    ...MQTT,
    type: "switch",
    default: false,
    help: "Takes commands from whoever the broker lets publish them, once the box has a password. They can never change settings.",
  },
  mqtt_groups: {
    ...TEXT,
    ...MQTT,
    check: (text) => {
      const names = listEntries(text);
      const isGood = names.length <= 16 && names.every((name) => /^[\w.-]{1,64}$/.test(name));
      return isGood ? null : "must list up to 16 names of the letters A to Z, digits, dots, _ and -";
    },
    help: "The groups whose commands the box takes, such as north, cafes. Every box is also in the group all.",
  },
  mqtt_home_assistant: {
    ...MQTT,
    type: "switch",
    default: false,
    help: "Announces the box to Home Assistant, with controls if mqtt_commands is on.",
  },
  mqtt_prefix: {
    ...TOPIC,
    ...MQTT,
    default: "steadycast",
    tidy: (text) => text || "steadycast",
    advanced: true,
    help: "What the box's topics start with.",
  },
  mqtt_home_assistant_prefix: {
    ...TOPIC,
    ...MQTT,
    default: "homeassistant",
    tidy: (text) => text || "homeassistant",
    advanced: true,
    help: "Home Assistant's discovery prefix.",
  },
  mqtt_certificate: {
    ...TEXT,
    ...MQTT,
    advanced: true,
    help: "A PEM file with a certificate and its key, for a broker that asks for one. A relative path starts at the state folder.",
  },
} as const satisfies SettingGroup;
