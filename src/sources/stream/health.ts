import { ErrorCode, Fault } from "../../common/fault.ts";
import type { Condition } from "../source.ts";
import type { StreamProfile } from "./profile.ts";

/**
 * - `starting`: it is filling its buffer, and is waited for until the deadline.
 * - `late`: it has missed that deadline, with nothing known to be wrong.
 * - `at-risk`: its buffer is sinking, or dead air lies ahead.
 * - `failed`: its connection's own deadlines decide when it is tried again.
 * - `on-probation`: it delivers, but trickled a short while ago.
 */
export type Health =
  | { readonly state: "off" | "ended" }
  | ({ readonly startedMs: number } & (
      | { readonly state: "starting" | "on-probation"; readonly deadlineMs: number }
      | { readonly state: "late" | "healthy" | "at-risk" }
      | { readonly state: "failed"; readonly fault: Fault; readonly probationEndMs: number }
    ));

/** What is seen of a running source at a tick. */
export interface Vitals {
  /** The connection's, or dead air. */
  readonly fault: Fault | null;
  /** Null once it has held enough to start. */
  readonly filling: { readonly sinceMs: number; readonly lastAudioMs: number; readonly targetMs: number } | null;
  readonly bufferMs: number;
  readonly isBufferLow: boolean;
  readonly isDeadAirAhead: boolean;
}

export type HealthEvent =
  { readonly type: "started" | "stopped" | "ended" | "trickled" } | { readonly type: "tick"; readonly vitals: Vitals };

export const TRICKLING: Fault = new Fault(ErrorCode.tooManyDropouts, "audio arrives more slowly than it plays");

/** The API's word for each state. */
export const CONDITIONS: Readonly<Record<Health["state"], Condition>> = {
  off: "off",
  ended: "ended",
  starting: "starting",
  healthy: "sound",
  late: "trouble",
  "at-risk": "trouble",
  failed: "trouble",
  "on-probation": "trouble",
};

export function faultOf(health: Health): Fault | null {
  return health.state === "failed" ? health.fault : health.state === "on-probation" ? TRICKLING : null;
}

/** It has only just been started, and is worth a short wait. */
export function isAwaited(health: Health, nowMs: number, profile: StreamProfile): boolean {
  if (health.state === "late") return nowMs - health.startedMs < profile.awaitedMs;
  return health.state === "off" || health.state === "starting";
}

function probationEndMs(health: Health): number {
  return health.state === "failed" ? health.probationEndMs : health.state === "on-probation" ? health.deadlineMs : 0;
}

/** A server with no burst fills the buffer in real time, and is waited for while it does. */
function startAllowanceMs(
  { filling, bufferMs, isDeadAirAhead }: Vitals,
  nowMs: number,
  profile: StreamProfile,
): number {
  const { startGraceMs } = profile;
  if (!filling || isDeadAirAhead || nowMs - filling.lastAudioMs >= startGraceMs) return startGraceMs;
  const isInTime = bufferMs >= (nowMs - filling.sinceMs - startGraceMs / 2) * profile.slowestAwaitedShare;
  return isInTime ? Math.min(filling.targetMs, profile.longestFillWaitMs) + profile.awaitedMs : startGraceMs;
}

/** Judges a source by its decoded audio. It has no clock and does no I/O. */
export function judge(health: Health, event: HealthEvent, nowMs: number, profile: StreamProfile): Health {
  if (event.type === "started")
    return { state: "starting", startedMs: nowMs, deadlineMs: nowMs + profile.startGraceMs };
  if (event.type === "stopped") return { state: "off" };
  if (!("startedMs" in health)) return health;
  const { startedMs } = health;
  if (event.type === "ended") return { state: "ended" };
  if (event.type !== "tick") return { state: "on-probation", startedMs, deadlineMs: nowMs + profile.probationMs };
  const { vitals } = event;
  const endMs = probationEndMs(health);
  if (vitals.fault) return { state: "failed", startedMs, fault: vitals.fault, probationEndMs: endMs };
  if (nowMs < endMs) return { state: "on-probation", startedMs, deadlineMs: endMs };
  if (!vitals.filling && !vitals.isDeadAirAhead)
    return { state: vitals.isBufferLow ? "at-risk" : "healthy", startedMs };
  const deadlineMs = startedMs + startAllowanceMs(vitals, nowMs, profile);
  if (nowMs < deadlineMs) return { state: "starting", startedMs, deadlineMs };
  return { state: vitals.filling ? "late" : "at-risk", startedMs };
}
