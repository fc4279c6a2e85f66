import { printable } from "../../common/printable.ts";
import type { Device } from "../../device/device.ts";
import type { Settings } from "../../settings/table.ts";
import { describeDuration } from "../../text/duration.ts";
import type { Change } from "./debounce.ts";
import type { Trouble } from "./troubles.ts";

/** An alert that gets out later than this says so. */
const LATE_MS = 120_000;

export interface Alert {
  /** A trouble's name, or `test`. */
  readonly kind: string;
  readonly state: Change["state"] | "test";
  /** What follows the box's name. */
  readonly news: string;
  readonly detail: string;
  /** By the box's monotonic clock, since its wall clock may be set only when the network is back. */
  readonly raisedMs: number;
}

/** An alert in words, at the moment when it is sent. */
export interface Notice extends Pick<Alert, "kind" | "state"> {
  readonly headline: string;
  /** The headline and the rest, on one line. */
  readonly text: string;
  readonly box: string;
  readonly address: string;
  readonly time: Date;
}

/** The other side has said no. `alert`: it would take another one. `sender`: it takes none until a setting is mended. */
export class Rejection extends Error {
  constructor(
    message: string,
    readonly of: "alert" | "sender",
  ) {
    super(message);
  }
}

/** A way for alerts to get out. */
export interface Channel {
  readonly name: "mail" | "webhook";
  isOn(settings: Settings): boolean;
  /** Resolves with where it went, in words. */
  send(notice: Notice, device: Device, signal: AbortSignal): Promise<string>;
}

/** Sends a test, and resolves with where it went. Null while that channel is off. */
export type Tester = (channel: string) => Promise<string> | null;

export function alertOf({ name, begins, ends }: Trouble, { state, detail, lastedMs }: Change, nowMs: number): Alert {
  const duration = describeDuration(lastedMs / 1000);
  const words =
    state === "trouble"
      ? { news: begins, detail: lastedMs < 1000 ? detail : `${detail} It has lasted ${duration}.` }
      : { news: ends, detail: `The trouble lasted ${duration}.` };
  return { kind: name, state, raisedMs: nowMs, ...words };
}

export function testAlert(nowMs: number): Alert {
  return { kind: "test", state: "test", news: "can send you alerts", detail: "This is a test.", raisedMs: nowMs };
}

export function noticeOf({ kind, state, news, detail, raisedMs }: Alert, device: Device): Notice {
  const { hostname, address } = device.status().network;
  const place = device.settings().snmp_location;
  const headline = printable(`${hostname}${place && ` (${place})`} ${news}`);
  const ageMs = device.clock.nowMs() - raisedMs;
  const delay = ageMs > LATE_MS ? ` That was ${describeDuration(ageMs / 1000)} ago: it could not be sent sooner.` : "";
  const text = printable(`${headline}. ${detail}${delay}`);
  return { kind, state, headline, text, box: hostname, address, time: new Date(Date.now() - ageMs) };
}
