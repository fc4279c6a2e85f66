import { expect, test } from "bun:test";
import { Fault } from "../../../src/common/fault.ts";
import { CONDITIONS, faultOf, isAwaited, judge, TRICKLING } from "../../../src/sources/stream/health.ts";
import { PROFILES } from "../../../src/sources/stream/profile.ts";

const RESET = new Fault(2, "reset");
const NOW_MS = 1200;
const WELL = { fault: null, filling: null, bufferMs: 4000, isBufferLow: false, isDeadAirAhead: false };
const tick = (vitals = {}) => ({ type: "tick", vitals: { ...WELL, ...vitals } });
const EVENTS = {
  started: { type: "started" },
  stopped: { type: "stopped" },
  ended: { type: "ended" },
  trickled: { type: "trickled" },
  well: tick(),
  fault: tick({ fault: RESET }),
  low: tick({ isBufferLow: true }),
  deadAir: tick({ isDeadAirAhead: true }),
  filling: tick({ bufferMs: 1000, filling: { sinceMs: 200, lastAudioMs: NOW_MS, targetMs: 2000 } }),
  empty: tick({ bufferMs: 0, filling: { sinceMs: 0, lastAudioMs: -Infinity, targetMs: 2000 } }),
};
const STATES = {
  off: { state: "off" },
  ended: { state: "ended" },
  starting: { state: "starting", startedMs: 0, deadlineMs: 1000 },
  late: { state: "late", startedMs: 0 },
  healthy: { state: "healthy", startedMs: 0 },
  "at-risk": { state: "at-risk", startedMs: 0 },
  failed: { state: "failed", startedMs: 0, fault: RESET, probationEndMs: 0 },
  "on-probation": { state: "on-probation", startedMs: 0, deadlineMs: 20_000 },
};
const ALWAYS = { started: "starting", stopped: "off" };
const RUNNING = { ...ALWAYS, ended: "ended", trickled: "on-probation", fault: "failed" };
const JUDGED = { ...RUNNING, well: "healthy", low: "at-risk", deadAir: "at-risk", filling: "starting", empty: "late" };
const TRANSITIONS = { off: ALWAYS, ended: ALWAYS, "on-probation": RUNNING };

for (const state of Object.keys(CONDITIONS)) {
  test(`${state} answers each event as the table says`, () => {
    for (const [name, event] of Object.entries(EVENTS)) {
      const wanted = (TRANSITIONS[state] ?? JUDGED)[name] ?? state;
      expect([name, judge(STATES[state], event, NOW_MS, PROFILES.live).state]).toEqual([name, wanted]);
    }
  });
}

test("a start that keeps filling is still waited for only until its deadline", () => {
  const at = (nowMs) => tick({ bufferMs: nowMs, filling: { sinceMs: 0, lastAudioMs: nowMs, targetMs: 30_000 } });
  const states = [5400, 5500].map((nowMs) => judge(STATES.starting, at(nowMs), nowMs, PROFILES.live).state);
  expect(states).toEqual(["starting", "late"]);
  expect([1400, 1500].map((nowMs) => isAwaited(STATES.late, nowMs, PROFILES.live))).toEqual([true, false]);
});

test("probation outlasts a failure, and ends at its deadline", () => {
  const failed = judge(STATES["on-probation"], EVENTS.fault, 5000, PROFILES.live);
  const after = (nowMs) => judge(failed, EVENTS.well, nowMs, PROFILES.live);
  expect([faultOf(failed), faultOf(after(19_000)), after(20_000).state]).toEqual([RESET, TRICKLING, "healthy"]);
});
