import { describe, expect, test } from "bun:test";
import { parseLocation } from "../../../src/sources/location.ts";
import { createPrioritySource, createRtpSource } from "../../../src/sources/rtp/open-rtp.ts";
import { CARD_MODELS } from "../../support/card-models.ts";
import { MAIN_HZ } from "../../support/programme.ts";
import { delaysMs, modelHost, PACKET_MS, sender } from "../rtp/link.ts";
import { playOnModel } from "./play-on-model.ts";

const wakesBetween = (wakesMs: number[], fromMs: number) =>
  wakesMs.filter((ms) => ms >= fromMs && ms < fromMs + 1000).length;

function call(model, beginsMs: number, bufferMs = 100, seconds = 6) {
  const source = createPrioritySource(modelHost({ priority_port: 4444, priority_buffer_ms: bufferMs }));
  source.tick({ isWanted: true });
  const played = playOnModel(model, {
    message: source.input,
    datagrams: sender({ beginsMs, seconds: 1.5 }),
    seconds,
  });
  return { ...played, source, delayMs: played.heard.firstSound() * 1000 - beginsMs };
}

describe.each(Object.entries(CARD_MODELS))("on the card %s", (name, model) => {
  test("an idle priority port wakes the thread far less often, before a call and after it", () => {
    const { wakesMs } = call(model, 4000, 100, 9);
    const [before, during, after] = [2500, 4300, 7500].map((fromMs) => wakesBetween(wakesMs, fromMs));
    expect(during).toBeGreaterThan(60);
    expect(Math.max(before, after)).toBeLessThan(name === "ideal" ? 18 : 30);
  });

  test.each([100, 500])(
    "with a %d ms buffer a call starts on time and whole, wherever in a sleep it begins",
    (bufferMs) => {
      for (let beginsMs = 4000; beginsMs < 4180; beginsMs += 37) {
        const { heard, underruns, delayMs } = call(model, beginsMs, bufferMs);
        const dueMs = PACKET_MS + bufferMs + 8;
        expect(delayMs).toBeWithin(dueMs, dueMs + 2.5);
        for (const markMs of delaysMs(heard, 4.2, 5.3, { beginsMs })) expect(markMs).toBeWithin(dueMs, dueMs + 1.5);
        expect([underruns, heard.between(4.8, 5.4).clicks(MAIN_HZ)]).toEqual([0, 0]);
      }
    },
  );
});

test("a buffer too short to sleep in is paced as it is during a call", () => {
  const { wakesMs, delayMs } = call(CARD_MODELS.ideal, 4000, 20);
  expect(wakesBetween(wakesMs, 2500)).toBeGreaterThan(115);
  expect(delayMs).toBeLessThan(PACKET_MS + 20 + 8 + 2.5);
});

test("an RTP source that is not sending rests too, and has its set delay when it begins", () => {
  const source = createRtpSource(parseLocation("rtp://:4444?buffer=200"), modelHost());
  source.tick({ isWanted: true });
  const datagrams = sender({ beginsMs: 5000, seconds: 3 });
  const { heard, wakesMs } = playOnModel(CARD_MODELS.usb, { programme: source.input, datagrams, seconds: 8 });
  expect(wakesBetween(wakesMs, 3500)).toBeLessThan(10);
  const delays = delaysMs(heard, 5.1, 7.5, { beginsMs: 5000 });
  expect(delays.length).toBeGreaterThan(1);
  for (const delayMs of delays) expect(delayMs).toBeCloseTo(PACKET_MS + 208.7, 0);
});

test("the control thread, which rests too, is told once of each call before it is heard", () => {
  const source = createPrioritySource(modelHost({ priority_port: 4444 }));
  source.tick({ isWanted: true });
  const datagrams = [3000, 7000].flatMap((beginsMs) => sender({ beginsMs, seconds: 1, ssrc: beginsMs }));
  const { heard, stirsMs } = playOnModel(CARD_MODELS.ideal, { message: source.input, datagrams, seconds: 9 });
  expect(stirsMs.filter((ms) => ms > 0).map((ms) => Math.floor(ms / 100))).toEqual([30, 70]);
  expect(heard.between(7).firstSound() * 1000).toBeCloseTo(PACKET_MS + 109, -0.5);
});
