// The pages that public clients of Barix units fetch.
import { printable } from "../../common/printable.ts";
import { bufferBytes } from "../../device/status/status.ts";
import { shownValue } from "../../device/store/shown-settings.ts";
import { RELAY_NAMES } from "../../settings/panel.ts";
import { HTML, PLAIN_TEXT } from "../http/answers.ts";
import { htmlPage, NAMED_PAGES } from "./named-pages.ts";
import type { Facts } from "./state-values.ts";
import { relayValue, stateValue } from "./state-values.ts";

const onOff = (isOn: boolean): string => (isOn ? "On" : "Off");

/** Clients rely on values 2, 3 and 20, counted from 0. */
function realtimeStatus(facts: Facts): string {
  const { status } = facts;
  const state = (parameter: number): number | string => stateValue(facts, parameter);
  const bitrate = Math.round(status.format?.bitrateKbps ?? 0);
  const values = [
    ...[
      state(32),
      status.onAir,
      state(49),
      state(50),
      status.volume,
      status.isMuted,
      bufferBytes(status),
      bitrate,
      state(42),
    ],
    ...[
      status.reconnects,
      status.lastError?.code ?? 0,
      status.uptimeSeconds,
      status.channel,
      status.shuffle,
      status.repeat,
    ],
    ...[status.isStandby, state(35), state(38), state(36), state(37)],
    // One client splits at every semicolon.
    ...[status.url.replaceAll(";", "%3B"), status.title.replaceAll(";", ",")],
  ];
  return values.map((value) => `${typeof value === "string" ? printable(value) : Number(value)};\r\n`).join("");
}

/** The values are escaped for HTML. */
function namedValues(facts: Facts): [name: string, text: string][] {
  const { status, settings } = facts;
  const relays = RELAY_NAMES.map((name, index) => [name, relayValue(status, index + 1)]);
  const urls = (["url1", "url2", "url3"] as const).map((name) => [name, shownValue(name, settings[name])]);
  const values = {
    macaddress: settings.barix_mac || status.network.mac,
    ipaddress: status.network.address,
    netmask: status.network.netmask,
    gateway: status.network.gateway,
    hwtype: stateValue(facts, 28),
    uptime: status.uptimeSeconds,
    ...Object.fromEntries(urls),
    streamnumber: status.onAir,
    streamurl: status.url,
    title: status.title,
    mediaformat: status.format?.codec.toUpperCase() ?? "",
    channels: status.format?.channels ?? 0,
    birate: Math.round(status.format?.bitrateKbps ?? 0),
    buffer: bufferBytes(status),
    rtpdelay: stateValue(facts, 35),
    rtpdelayave: stateValue(facts, 38),
    lasterror: status.lastError?.code ?? 0,
    volume: status.volume,
    shuffle: onOff(status.shuffle),
    repeat: onOff(status.repeat),
    ...Object.fromEntries(relays),
  };
  return Object.entries(values).map(([name, value]) => [name, Bun.escapeHTML(printable(String(value)))]);
}

function status2(facts: Facts): string {
  const rows = namedValues(facts).map(([id, text]) => `<tr><th>${id}</th><td id="${id}">${text}</td></tr>\n`);
  return `<!doctype html>\n<title>Status</title>\n<table>\n${rows.join("")}</table>\n`;
}

/** A client takes each `<dd>`'s second `<span>`: its class is the key, and its text the value. */
function statusList(facts: Facts): string {
  const rows = namedValues(facts).map(
    ([key, text]) => `<dd><span>${key}: </span><span class="${key}">${text}</span></dd>\n`,
  );
  return htmlPage("Status", `<dl>\n${rows.join("")}</dl>`);
}

const version = ({ status }: Facts): string => `${status.version}\r\n`;

type BuiltInPage = readonly [contentType: string, render: (facts: Facts) => string];

export const BUILT_IN_PAGES: ReadonlyMap<string, BuiltInPage> = new Map<string, BuiltInPage>([
  ["realtime_status.txt", [PLAIN_TEXT, realtimeStatus]],
  ["status", [HTML, statusList]],
  ["uifstatus.html", [HTML, statusList]],
  ["status2", [HTML, status2]],
  ["volume.ack", ["text/xml", ({ status }) => `<volume>${Math.round(status.volume / 5)}</volume>\r\n`]],
  ["STREAMAPPVERSION", [PLAIN_TEXT, version]],
  ["SONICIPVERSION", [PLAIN_TEXT, version]],
  ...Object.entries(NAMED_PAGES).map(([name, render]) => [name, [HTML, render]] as const),
]);
