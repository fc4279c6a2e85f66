import { expect, test } from "bun:test";
import { Fault } from "../../../src/common/fault.ts";
import { advance, STALE, STARVED, WAITS } from "../../../src/sources/stream/connection.ts";
import { PROFILES } from "../../../src/sources/stream/profile.ts";

const RESET = new Fault(2, "reset");
const DEADLINE_MS = 5000;
const EVENTS = {
  tick: { type: "tick", isMute: false },
  due: { type: "tick", isMute: false },
  mute: { type: "tick", isMute: true },
  "retry-at": { type: "retry-at", atMs: 7000 },
  opened: { type: "opened" },
  reopened: { type: "reopened", usualBurstMs: 100 },
  "not-yet": { type: "searched", overlap: "not-yet" },
  "nothing-new": { type: "searched", overlap: "nothing-new" },
  found: { type: "searched", overlap: "found" },
  hopeless: { type: "searched", overlap: "hopeless" },
  bytes: { type: "bytes" },
  audio: { type: "audio" },
  closed: { type: "closed", fault: RESET },
};
const SEARCH = { "nothing-new": "caught-up", found: "streaming", hopeless: "awaiting-audio" };

/** Every event that is not named here leaves the state as it is, but for `closed`. */
const TRANSITIONS = {
  "backing-off": { due: "opening" },
  opening: { due: "closed", opened: "awaiting-audio", reopened: "awaiting-burst" },
  "awaiting-burst": { due: "closed", "not-yet": "finding-overlap", ...SEARCH },
  "finding-overlap": { due: "awaiting-audio", mute: "closed", ...SEARCH },
  "caught-up": { due: "closed", "not-yet": "finding-overlap", ...SEARCH },
  "awaiting-audio": { due: "closed", audio: "streaming" },
  streaming: { due: "closed", mute: "stalled" },
  stalled: { due: "closed", bytes: "streaming", audio: "streaming" },
};

function step(state, name, { bufferMs = 4000, profile = PROFILES.live } = {}) {
  const nowMs = name === "due" ? DEADLINE_MS : 1000;
  return advance({ state, deadlineMs: DEADLINE_MS }, EVENTS[name], { nowMs, bufferMs }, profile);
}

for (const state of WAITS) {
  test(`${state} answers each event as the table says, and always with a deadline`, () => {
    for (const profile of Object.values(PROFILES)) {
      for (const name of Object.keys(EVENTS)) {
        const next = step(state, name, { profile });
        const wanted = name === "closed" ? "closed" : (TRANSITIONS[state][name] ?? state);
        expect([name, next.state]).toEqual([name, wanted]);
        if (next.state === "closed") expect(next.fault).toBeInstanceOf(Fault);
        else expect(next.deadlineMs).toBeWithin(1001, DEADLINE_MS + profile.openingMs + 1);
      }
    }
  });

  test(`only audio, or its turn to try, puts off the deadline of ${state}`, () => {
    const putOff = Object.keys(EVENTS).filter((name) => {
      const next = step(state, name);
      return next.state === state && next.deadlineMs > DEADLINE_MS;
    });
    expect(putOff).toEqual({ "backing-off": ["retry-at"], streaming: ["audio"] }[state] ?? []);
  });
}

test("a connection that is joined without an overlap does not get its 8 s anew", () => {
  expect(step("finding-overlap", "due")).toEqual({ state: "awaiting-audio", deadlineMs: DEADLINE_MS + 7000 });
});

test("nothing leads out of closed", () => {
  const closed = { state: "closed", fault: null } as const;
  for (const event of Object.values(EVENTS))
    expect(advance(closed, event, { nowMs: 1e9, bufferMs: 0 }, PROFILES.live)).toBe(closed);
});

test("each deadline gives its own reason", () => {
  expect(step("awaiting-burst", "due").fault.message).toContain("no audio");
  expect(step("opening", "due").fault.message).toContain("too long to open");
  expect([step("caught-up", "due").fault, step("stalled", "due").fault]).toEqual([STALE, STARVED]);
});

test.each([
  ["opening", "reopened", 4000, 1200],
  ["opening", "reopened", 0, 8000],
  ["awaiting-burst", "not-yet", 4000, 2800],
  ["awaiting-burst", "not-yet", 0, 150],
  ["streaming", "audio", 4000, 8000],
  ["streaming", "audio", 30_000, 30_000],
])("%s, then %s, with %d ms in the buffer, waits %d ms", (state, name, bufferMs, waitMs) => {
  expect(step(state, name, { bufferMs }).deadlineMs - 1000).toBe(waitMs);
});
