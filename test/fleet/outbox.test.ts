import { expect, test } from "bun:test";
import { Fault } from "../../src/common/fault.ts";
import { Outbox, retryingOutbox } from "../../src/fleet/outbox.ts";
import { atEnd } from "../support/clean-up.ts";
import { settle, VirtualClock } from "../support/virtual-clock.ts";

/** A report every `periodMs` to a receiver that refuses as `refusal` says. */
async function report(count: number, periodMs: number, refusal: (number: number, nowMs: number) => unknown) {
  const [clock, stop] = [new VirtualClock(), new AbortController()];
  atEnd(() => stop.abort());
  const taken: { number: number; lateMs: number }[] = [];
  const tries: number[] = [];
  const context = { device: { clock }, signal: stop.signal, reportProblem() {}, fail() {} };
  const outbox = retryingOutbox(context, async ({ number }) => {
    tries.push(number);
    const refused = refusal(number, clock.nowMs());
    if (refused) throw refused instanceof Fault ? refused : new Fault(500, "no");
    taken.push({ number, lateMs: clock.nowMs() - number * periodMs });
  });
  for (let number = 0; number < count; number++) {
    outbox.add({ number });
    await clock.advance(periodMs);
  }
  await clock.advance(600_000);
  return { taken, numbers: taken.map(({ number }) => number), tries };
}

const upTo = (count: number) => Array.from({ length: count }, (_, number) => number);

test.each([
  ["the first", (number) => number === 0],
  ["five in a row", (number) => number < 5],
  ["every other one", (number) => number % 2 === 0 && number < 12],
])("a receiver that refuses %s gets the rest in order and at once", async (_, isRefused) => {
  const { taken, numbers, tries } = await report(30, 300_000, isRefused);
  expect(numbers).toEqual(upTo(30).filter((number) => !isRefused(number)));
  expect(Math.max(...taken.map(({ lateMs }) => lateMs))).toBeLessThanOrEqual(1000);
  expect(tries.slice(-2)).toEqual([28, 29]);
});

test("a receiver that refuses everything for an hour gets it all afterwards, in order", async () => {
  const { numbers, tries } = await report(20, 300_000, (_, nowMs) => nowMs < 3_700_000);
  expect(numbers).toEqual(upTo(20));
  expect(tries.length).toBeLessThan(300);
});

test("a receiver that asks for a pause is left alone for that long", async () => {
  const busy = Object.assign(new Fault(429, "busy"), { retryAfterMs: 90_000 });
  const { numbers, tries } = await report(5, 10_000, (_, nowMs) => nowMs < 90_000 && busy);
  expect([numbers, tries]).toEqual([upTo(5), [0, ...upTo(5)]]);
});

test("an event over which a broker hangs up three times is dropped, and the next goes out", async () => {
  const [outbox, stop, taken] = [new Outbox(), new AbortController(), []];
  for (const name of ["bad", "good"]) outbox.add({ name });
  const send = async ({ name }) => (name === "bad" ? Promise.reject(new Error("closed")) : taken.push(name));
  for (let connection = 0; connection < 4; connection++) {
    expect(taken).toEqual([]);
    outbox.noteRefusal();
    outbox.drain(send, stop.signal).catch(() => {});
    await settle();
  }
  stop.abort();
  expect(taken).toEqual(["good"]);
});
