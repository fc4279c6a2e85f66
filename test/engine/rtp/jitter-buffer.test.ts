import { expect, test } from "bun:test";
import { BACKUP_HZ, MAIN_HZ } from "../../support/programme.ts";
import { simulateDay } from "./day.ts";
import { delaysMs, listen, PACKET_MS, rough, sender, without } from "./link.ts";

/** A packet, the buffer, and the way through the card. */
const DELAY_MS = PACKET_MS + 60 + 8;
const TWO_PATHS = "rtp://:4444?also=:4446&buffer=60";

function expectUnbroken(heard, from, to) {
  expect(heard.between(from, to).longestSilenceMs()).toBe(0);
  expect(heard.between(from, to).clicks(MAIN_HZ)).toBe(0);
}

function expectDelay(delays, expectedMs, withinMs) {
  expect(delays.length).toBeGreaterThan(0);
  for (const delay of delays) expect(Math.abs(delay - expectedMs)).toBeLessThan(withinMs);
}

test.each([20, 60, 400])("a buffer of %d ms is heard that much later, across the wraps of both counters", (ms) => {
  const { heard, packets, report } = listen(sender(), { url: `rtp://:4444?buffer=${ms}` });
  expectUnbroken(heard, 0.5, 3.9);
  expectDelay(delaysMs(heard, 0, 3.4), PACKET_MS + ms + 8, 0.2);
  expect(packets).toMatchObject({ lost: 0, late: 0, duplicate: 0, rejected: 0, dropouts: 0 });
  expect(report.format).toEqual({ codec: "pcm", rateHz: 44_100, channels: 2, bitrateKbps: 1411 });
});

test("reordered and doubled packets sound the same as a clean stream", () => {
  const sent = sender();
  const doubles = rough(sent, { jitterMs: 200, seed: 2 }).filter((_, n) => n % 10 === 0);
  const { heard, packets } = listen([...rough(sent, { jitterMs: 45 }), ...doubles], { seconds: 4.5 });
  expectUnbroken(heard, 0.2, 3.9);
  expect(packets).toMatchObject({ received: sent.length, lost: 0, late: 0, duplicate: doubles.length });
});

test.each([0.02, 0.1])("a loss of %d with jitter is concealed without a click, and counted", (loss) => {
  const sent = sender({ seconds: 10 });
  const arrived = rough(sent, { loss, jitterMs: 20 });
  const { heard, packets, states } = listen(arrived, { seconds: 10.2 });
  expectUnbroken(heard, 0.2, 9.9);
  expect(packets).toMatchObject({ lost: sent.length - arrived.length, late: 0 });
  expect(
    states.filter(({ presentationMs, isHealthy }) => presentationMs > 200 && presentationMs < 9900 && !isHealthy),
  ).toEqual([]);
});

test("a loss that lasts fades out, and the stream comes back on time", () => {
  const { heard, packets, stateAt } = listen(without(sender({ seconds: 5 }), 1000, 2000), { seconds: 5 });
  expect(heard.between(1.08, 1.12).levelDb()).toBeGreaterThan(-13);
  expect(heard.between(1.3, 2).firstSound()).toBeNull();
  expect(heard.clicks(MAIN_HZ)).toBe(0);
  expectDelay(delaysMs(heard, 2.1, 4.5), DELAY_MS, 0.3);
  expect(stateAt(1500)).toMatchObject({ soundAheadMs: 0, isHealthy: false, fault: { code: 11 } });
  expect(packets).toMatchObject({ lost: 200, dropouts: 1 });
});

test("packets held for 300 ms and released with doubles are late, not lost, and the delay returns", () => {
  const sent = sender({ seconds: 5 });
  const held = sent.filter(({ atMs }) => atMs >= 1000 && atMs < 1300);
  const burst = [...held, ...held].map((datagram, n) => ({ ...datagram, atMs: 1300 + n * 0.1 }));
  const { heard, packets } = listen([...without(sent, 1000, 1300), ...burst], { seconds: 5 });
  expect(heard.clicks(MAIN_HZ)).toBe(0);
  expect(heard.between(1.35, 4.9).longestSilenceMs()).toBe(0);
  expectDelay(delaysMs(heard, 1.4, 4.5), DELAY_MS, 0.3);
  expect(packets).toMatchObject({ lost: 0, duplicate: held.length });
  expect(Math.abs(packets.late - 240 / PACKET_MS)).toBeLessThan(4);
});

test("a packet that comes after its successors have played is late, not lost", () => {
  const sent = sender();
  sent[300].atMs += 400;
  const { heard, packets } = listen(sent);
  expectUnbroken(heard, 0.2, 3.9);
  expect(packets).toMatchObject({ lost: 0, late: 1 });
});

const RESTARTS = {
  "a new SSRC": { ssrc: 9, sequence: 100, timestamp: 5, port: 5002 },
  "the same SSRC and lower numbers": { sequence: 30_000, timestamp: 5 },
  "the same SSRC and numbers just ahead": { sequence: 400, timestamp: 2 ** 31 },
  "the very same numbers": {},
  "a new payload type and rate": { ssrc: 9, type: 103, rate: 48_000 },
};

test.each(Object.entries(RESTARTS))(
  "a sender that restarts with %s is back within the buffer plus 150 ms",
  (_, changes) => {
    for (const pauseMs of [0, 70, 700]) {
      const beginsMs = 1500 + pauseMs;
      const { heard, packets } = listen([
        ...sender({ seconds: 1.5 }),
        ...sender({ hz: BACKUP_HZ, beginsMs, ...changes }),
      ]);
      const after = heard.between((beginsMs + 60 + 150) / 1000, 4);
      expect(after.longestSilenceMs()).toBe(0);
      expect(after.pitch()).toBeCloseTo(BACKUP_HZ, 0);
      expect(heard.clicks(MAIN_HZ, BACKUP_HZ)).toBe(0);
      expectDelay(delaysMs(heard, beginsMs / 1000, 3.5, { beginsMs }), DELAY_MS, 1);
      expect(packets.lost).toBeLessThan(200);
    }
  },
);

test("a restart behind a long buffer, just after a loss, leaves no gap and no reason to fail over", () => {
  const first = without(sender({ seconds: 2 }), 1970, 1980);
  const second = sender({ hz: BACKUP_HZ, beginsMs: 2020, ssrc: 9 });
  const { heard, states } = listen([...first, ...second], { url: "rtp://:4444?buffer=1500", seconds: 5 });
  expect(heard.between(1.6).longestSilenceMs()).toBe(0);
  expect(heard.between(2.02 + 1.5 + 0.15).pitch()).toBeCloseTo(BACKUP_HZ, 0);
  expect(states.filter(({ presentationMs, isHealthy }) => presentationMs > 1600 && !isHealthy)).toEqual([]);
});

test.each([
  ["timestamps leap ahead", 0, 1e8],
  ["timestamps leap back", 0, -1e6],
  ["sequence numbers skip", 50, 0],
])("nothing is heard when the %s", (_, bySequence, byTimestamp) => {
  const jumped = sender({ sequence: 65_400 + bySequence, timestamp: 2 ** 32 - 50_000 + byTimestamp });
  const { heard, packets } = listen([...sender().slice(0, 300), ...jumped.slice(300)]);
  expectUnbroken(heard, 0.2, 3.9);
  expectDelay(delaysMs(heard, 0, 3.5), DELAY_MS, 0.2);
  expect(packets).toMatchObject({ lost: 0, late: 0 });
});

test.each([-40, 15, 40, 700])("the set delay is found again when the route becomes %d ms longer", (stepMs) => {
  const moved = sender({ seconds: 10, beginsMs: 50 }).map((datagram, n) => ({
    ...datagram,
    atMs: datagram.atMs + (n < 600 ? 0 : stepMs),
  }));
  const { heard } = listen(moved, { seconds: 11, url: "rtp://:4444?buffer=20" });
  expect(heard.clicks(MAIN_HZ)).toBe(0);
  expect(heard.between(4, 9.9).longestSilenceMs()).toBe(0);
  expectDelay(delaysMs(heard, 7.5, 9.5, { beginsMs: 50 + stepMs }), DELAY_MS - 40, 1.5);
});

test("two paths that each lose packets and die in turn make one whole stream", () => {
  const sent = sender({ seconds: 6 });
  const first = without(sent, 1000, 2500).filter(({ atMs }, n) => atMs > 2900 || n % 50 !== 20);
  const second = without(sent, 3000, 4500).map((datagram) => ({
    ...datagram,
    path: 1,
    port: 6000,
    atMs: datagram.atMs + 25,
  }));
  const { heard, packets } = listen([...first, ...second], { url: TWO_PATHS, seconds: 6.2 });
  expectUnbroken(heard, 0.2, 5.9);
  expectDelay(delaysMs(heard, 0, 5.5), DELAY_MS, 0.5);
  expect(packets).toMatchObject({ received: sent.length, lost: 0, duplicate: 0, rejected: 0 });
  expect(packets.paths).toEqual([
    { address: "0.0.0.0:4444", received: first.length, lost: sent.length - first.length },
    { address: "0.0.0.0:4446", received: second.length, lost: sent.length - second.length },
  ]);
});

test("the delay does not move while the faster of two paths is down", () => {
  const sent = sender({ seconds: 10 });
  const slower = sent.map((datagram) => ({ ...datagram, path: 1, atMs: datagram.atMs + 35 }));
  const { heard, packets } = listen([...without(sent, 1500, 8000), ...slower], { url: TWO_PATHS, seconds: 10 });
  expectDelay(delaysMs(heard, 0, 9.5), DELAY_MS, 0.5);
  expect(packets).toMatchObject({ lost: 0, late: 0 });
});

test.each([-1000, 500, 1000])("a sender %d ppm off is followed to within 2 ms, without a click", (ppm) => {
  const { heard, report, packets } = listen(rough(sender({ seconds: 20, ppm }), { jitterMs: 5 }), { seconds: 19.9 });
  expectUnbroken(heard, 0.2, 19.8);
  expectDelay(delaysMs(heard, 0, 19, { ppm }), DELAY_MS, 2);
  expect(Math.abs(report.driftPpm - ppm)).toBeLessThan(60);
  expect(packets.late).toBe(0);
});

test("two units with unlike cards, networks and starting times stay within 1 ms of each other", () => {
  const sent = sender({ seconds: 15 });
  const one = listen(rough(sent, { jitterMs: 10 }), { seconds: 15, cardPpm: 100 });
  const lateComer = without(rough(sent, { jitterMs: 3, seed: 5 }), 0, 2000);
  const other = listen(lateComer, { seconds: 15, cardPpm: -100, leadMs: 20, frames: 512 });
  const [ones, others] = [one, other].map(({ heard }) => delaysMs(heard, 3, 14.5));
  expectDelay(
    ones.map((delay, n) => delay - others[n]),
    0,
    1,
  );
});

test("a buffer smaller than the card's period is lengthened, with a warning", () => {
  const { heard, host } = listen(sender({ seconds: 6 }), {
    seconds: 6,
    url: "rtp://:1?buffer=5",
    frames: 1024,
    leadMs: 30,
  });
  expectUnbroken(heard, 0.2, 5.9);
  expect(host.warnings).toEqual([expect.stringContaining("a buffer of 5 ms is too short for this card")]);
});

test.each([1000, -1000])("in a day at %d ppm the buffer never runs dry and never grows", (senderPpm) => {
  const day = simulateDay({ senderPpm, cardPpm: 0, rateHz: 250, packetMs: 200, bufferMs: 600 });
  expect(day).toMatchObject({ late: 0, lost: 0, streams: 1 });
  expect(day.leastMs).toBeGreaterThan(300);
  expect(day.mostMs).toBeLessThan(830);
});
