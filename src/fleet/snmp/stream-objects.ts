import type { Varbind } from "net-snmp";
import type { Device } from "../../device/device.ts";
import { isOnBackup, type Status } from "../../device/status/status.ts";
import { deadBackups, healthOf } from "../health.ts";
import { type StreamNumber, streamFacts } from "../stream-facts.ts";
import { counter, gauge, integer, objectsAt, text, ticks, type Value } from "./values.ts";

/** Where pollers look for Barix's Streaming Client. docs/STEADYCAST-MIB.txt describes all that is below it. */
export const STREAMING_CLIENT = "1.3.6.1.4.1.17491.2.1";
const PRIORITY_STREAM = 99;
const SILENT_BELOW_DBFS = -60;
/** Mastered music peaks a little under full scale, so this is only what reaches the limiter. */
const LOUD_FROM_DBFS = -0.1;

function level(peakDbfs: number): Value {
  return integer(peakDbfs < SILENT_BELOW_DBFS ? 0 : peakDbfs < LOUD_FROM_DBFS ? 1 : 2);
}

function truth(isTrue: boolean): Value {
  return integer(isTrue ? 1 : 2);
}

export function streamNumberObject(stream: StreamNumber): Varbind[] {
  return objectsAt(STREAMING_CLIENT, { "3.1": integer(stream === "prio" ? PRIORITY_STREAM : stream) });
}

export function streamObjects(device: Device, status: Status): Varbind[] {
  const facts = streamFacts(status);
  const barix = {
    "1.1": level(status.peaksDbfs[0]),
    "1.2": level(status.peaksDbfs[1]),
    "2.1": gauge(facts.bufferBytes),
    "2.2": counter(facts.lost),
    "2.3": counter(facts.dropouts),
    "3.3": gauge(facts.bitrateKbps),
    "3.4": counter(status.reconnects),
    "3.6": integer(status.lastError?.code ?? 0),
    "3.7": ticks(status.lastError?.uptimeSeconds ?? 0),
  };
  const dead = deadBackups(status);
  const checkAgesMs = status.sources.flatMap(({ condition, check }) =>
    condition === "off" && check ? [check.ageMs] : [],
  );
  const own = {
    1: truth(healthOf(device, status) === "ok"),
    2: truth(isOnBackup(status)),
    3: gauge(status.silentMs / 1000),
    4: gauge(status.volume),
    5: text(status.title),
    6: text(status.url),
    7: gauge(facts.bufferMs),
    8: counter(status.output.underruns),
    9: text(status.lastError?.message ?? ""),
    10: gauge(device.settings().update_version),
    11: gauge(dead.length),
    12: text(dead.map(({ number, fault }) => `source ${number}: ${fault?.message}`).join("; ")),
    13: gauge(Math.max(0, ...checkAgesMs) / 1000),
  };
  return [
    ...objectsAt(STREAMING_CLIENT, barix),
    ...streamNumberObject(facts.stream),
    ...objectsAt(`${STREAMING_CLIENT}.100`, own),
  ];
}
