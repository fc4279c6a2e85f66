// The pages that public clients of Barix units fetch.
import { printable } from "../../common/printable.ts";
import { bufferBytes } from "../../device/status/status.ts";
import { shownValue } from "../../device/store/shown-settings.ts";
import { RELAY_NAMES } from "../../settings/panel.ts";
import { HTML, PLAIN_TEXT } from "../http/answers.ts";
import type { Facts } from "./marks.ts";
import { relayValue, stateValue } from "./state-values.ts";

const onOff = (isOn: boolean): string => (isOn ? "On" : "Off");

/** Clients rely on values 2, 3 and 20, counted from 0. */
function realtimeStatus({ status }: Facts): string {
  const state = (parameter: number): number | string => stateValue(status, parameter);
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

function status2({ status, settings }: Facts): string {
  const relays = RELAY_NAMES.map((name, index) => [name, relayValue(status, index + 1)]);
  const urls = (["url1", "url2", "url3"] as const).map((name) => [name, shownValue(name, settings[name])]);
  const values = {
    macaddress: status.network.mac,
    ipaddress: status.network.address,
    netmask: status.network.netmask,
    gateway: status.network.gateway,
    hwtype: stateValue(status, 28),
    uptime: status.uptimeSeconds,
    ...Object.fromEntries(urls),
    streamnumber: status.onAir,
    streamurl: status.url,
    title: status.title,
    mediaformat: status.format?.codec.toUpperCase() ?? "",
    channels: status.format?.channels ?? 0,
    birate: Math.round(status.format?.bitrateKbps ?? 0),
    buffer: bufferBytes(status),
    rtpdelay: stateValue(status, 35),
    rtpdelayave: stateValue(status, 38),
    lasterror: status.lastError?.code ?? 0,
    volume: status.volume,
    shuffle: onOff(status.shuffle),
    repeat: onOff(status.repeat),
    ...Object.fromEntries(relays),
  };
  const rows = Object.entries(values).map(
    ([id, value]) => `<tr><th>${id}</th><td id="${id}">${Bun.escapeHTML(printable(String(value)))}</td></tr>\n`,
  );
  return `<!doctype html>\n<title>Status</title>\n<table>\n${rows.join("")}</table>\n`;
}

const REBOOTING = `<!doctype html>
<meta http-equiv="refresh" content="10; url=/"><title>Steadycast</title>
<p>The box is restarting. <a href="/">Its page</a> opens in ten seconds.
`;

export const STATUS_PAGES: ReadonlyMap<string, readonly [contentType: string, render: (facts: Facts) => string]> =
  new Map([
    ["realtime_status.txt", [PLAIN_TEXT, realtimeStatus]],
    ["status2", [HTML, status2]],
    ["volume.ack", ["text/xml", ({ status }) => `<volume>${Math.round(status.volume / 5)}</volume>\r\n`]],
    ["uirreboot.html", [HTML, () => REBOOTING]],
  ]);
