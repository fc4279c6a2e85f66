// The real engine plays RTP on models of real drivers, on virtual time.
import { describe, expect, test } from "bun:test";
import { CardClock } from "../../../src/engine/output/card-clock.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { createRtpSource } from "../../../src/sources/rtp/open-rtp.ts";
import { CARD_MODELS, type CardModel, ModelOutput } from "../../support/card-models.ts";
import { MAIN_HZ } from "../../support/programme.ts";
import { chance, delaysMs, modelHost, PACKET_MS, sender } from "../rtp/link.ts";
import { playOnModel } from "./play-on-model.ts";

const SECONDS = 30;
const datagrams = sender({ seconds: SECONDS });
const MODELS = { ...CARD_MODELS, "dmix with timestamps": { ...CARD_MODELS.dmix, hasTimestamps: true } };

function listen(model: CardModel, { bufferMs = 100, ppm = 0, seed = 1, lateMs = 0.1 }) {
  const source = createRtpSource(parseLocation(`rtp://:4444?buffer=${bufferMs}`), modelHost());
  source.tick({ isWanted: true });
  return playOnModel(model, { programme: source.input, datagrams, seconds: SECONDS, ppm, seed, lateMs });
}

describe.each(Object.entries(MODELS))("on the card %s", (_, model) => {
  test.each([-100, 0, 100])("at %d ppm the pitch is steady, and the delay is the stated one within 0.5 ms", (ppm) => {
    const { heard, underruns } = listen(model, { ppm, seed: ppm });
    const errorsMs = delaysMs(heard, 10, SECONDS - 1).map((delayMs) =>
      Math.abs(delayMs - (PACKET_MS + 100 + 8 + 32 / 48)),
    );
    expect([underruns, heard.between(1, SECONDS - 1).clicks(MAIN_HZ)]).toEqual([0, 0]);
    expect(heard.between(10, SECONDS - 1).wowPpm()).toBeLessThan(200);
    expect(Math.max(...errorsMs)).toBeLessThan(0.5);
  });

  test("with a 100 ms buffer, wakes that come up to 15 ms late cause no underrun", () => {
    expect(listen(model, { lateMs: 15 }).underruns).toBe(0);
  });

  test("a 15 ms buffer neither clicks nor wobbles", () => {
    const { heard, underruns } = listen(model, { bufferMs: 15 });
    expect([underruns, heard.between(2, SECONDS - 1).clicks(MAIN_HZ)]).toEqual([0, 0]);
    expect(heard.between(10, SECONDS - 1).wowPpm()).toBeLessThan(300);
  });

  test("the clock is right again soon after an underrun, and a held-up reading does not move it", () => {
    const output = new ModelOutput(model, 50);
    const [clock, random] = [new CardClock(output), chance()];
    let worstMs = 0;
    for (let nowMs = 0, count = 1; nowMs < 20_000; nowMs += ++count === 500 ? 300 : 8 + 4 * random()) {
      output.measure(nowMs);
      const heldUpMs = count % 97 === 0 ? 5 : 0;
      clock.read(nowMs - heldUpMs, nowMs + heldUpMs);
      if (nowMs > 8000) worstMs = Math.max(worstMs, Math.abs(clock.presentationMs - output.presentationMs));
      const frames = Math.max(0, 3000 - output.queuedFrames);
      output.write(null, frames);
      clock.advance(frames);
    }
    expect(output.underruns).toBe(1);
    expect(worstMs).toBeLessThan(0.6);
  });
});
