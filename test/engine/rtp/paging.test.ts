import { expect, test } from "bun:test";
import { MAIN_HZ, TIMING_MARKS } from "../../support/programme.ts";
import { listen, rough, sender } from "./link.ts";

const PORT = { url: null, settings: { priority_port: 4444, priority_buffer_ms: 60 }, timeoutMs: 1000 };

/** How soon after the first sound the first mark comes shows how much of the start was heard. */
function lostStartMs(heard) {
  return 1000 * (TIMING_MARKS[0] - (heard.timingMarks()[0] - heard.firstSound()));
}

test.each([220, 882])("a message in packets of %d frames is heard whole, within its buffer plus 50 ms", (frames) => {
  const { heard, states } = listen(rough(sender({ beginsMs: 500, seconds: 1.2, frames }), { jitterMs: 12 }), PORT);
  expect(heard.firstSound() - 0.5).toBeLessThan(0.11);
  expect(Math.abs(lostStartMs(heard))).toBeLessThan(3);
  expect(heard.between(heard.firstSound(), heard.firstSound() + 1.2).longestSilenceMs()).toBe(0);
  expect(states.find(({ isPrimed }) => isPrimed).presentationMs).toBeLessThan(heard.firstSound() * 1000 - 5);
  expect(states.findLast(({ soundAheadMs }) => soundAheadMs > 0).presentationMs).toBeWithin(1760, 2050);
});

test.each([400, 5000])("a message whose first %d ms come in one burst loses nothing", (burstMs) => {
  const sent = sender({ seconds: 5 }).map((datagram, n) => ({
    ...datagram,
    atMs: 500 + Math.max(n / 100, datagram.atMs - burstMs),
  }));
  const { heard, packets } = listen(sent, { ...PORT, seconds: 6 });
  expect(heard.firstSound() - 0.5).toBeLessThan(0.11);
  expect(Math.abs(lostStartMs(heard))).toBeLessThan(4);
  expect(heard.between(0.62, 5.5).longestSilenceMs()).toBe(0);
  expect(heard.clicks(MAIN_HZ)).toBe(0);
  expect(packets.late).toBe(0);
});

test.each([
  ["goes on counting", 240 * 220],
  ["counts the pause too", 240 * 220 + 44_100],
])("the second message of a sender whose timestamp %s is heard whole", (_, timestamp) => {
  const first = sender({ seconds: 1.2, sequence: 0, timestamp: 0 });
  const second = sender({ beginsMs: 2197.3, seconds: 1.2, sequence: 240, timestamp });
  const heard = listen([...first, ...second], PORT).heard.between(2);
  expect(heard.firstSound() - 0.1973).toBeWithin(0.06, 0.11);
  expect(Math.abs(lostStartMs(heard))).toBeLessThan(3);
});

test("a message of 300 ms is heard to its end, and its last sound is not drawn out", () => {
  const { heard } = listen(sender({ beginsMs: 500, seconds: 0.3 }), { ...PORT, seconds: 1.5 });
  const message = heard.between(heard.firstSound());
  expect(message.between(0.28, 0.298).levelDb()).toBeCloseTo(-12, 0);
  expect(message.between(0.33).firstSound()).toBeNull();
  expect(heard.clicks(MAIN_HZ)).toBe(0);
});

test.each([97, 115])("a message on the wrong type %d gets advice that the priority port can follow", (type) => {
  const { report } = listen(sender({ type, seconds: 1 }), { ...PORT, seconds: 1 });
  expect(report.fault.message).toContain("send a standard type");
});

test("a sender that is stuck sending silence gives the programme back, and a quiet port is no fault", () => {
  const { stateAt, report } = listen(sender({ hz: 0, seconds: 3 }), PORT);
  expect(stateAt(500).isPrimed).toBe(true);
  expect(stateAt(1500)).toMatchObject({ isPrimed: false, soundAheadMs: 0 });
  expect(report).toMatchObject({ condition: "sound", fault: null });
});
