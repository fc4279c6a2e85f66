import { expect, test } from "bun:test";
import { METERS_BYTES, Meter } from "../../src/engine/protocol.ts";
import { AudioThreadLink } from "../../src/player/audio-link.ts";
import { soundConfig } from "../../src/player/sound-config.ts";
import { DEFAULT_SETTINGS } from "../../src/settings/table.ts";
import { eventually } from "../support/eventually.ts";

test("the audio thread plays on while the control thread is held up in the middle of sending to it", async () => {
  const meters = new Float64Array(new SharedArrayBuffer(METERS_BYTES));
  const sound = soundConfig(DEFAULT_SETTINGS, false);
  const config = {
    card: { device: "no-such-card", rateHz: 0, sampleFormat: "auto" },
    programme: [],
    messages: [],
    sound,
    meters: meters.buffer,
    tap: null,
  };
  const link = new AudioThreadLink();
  link.send(config);
  await eventually(() => meters[Meter.playedMs] > 400);
  let playedMeanwhileMs = 0;
  const post = link.worker.postMessage.bind(link.worker);
  link.worker.postMessage = (message) => {
    const beforeMs = meters[Meter.playedMs];
    Bun.sleepSync(1000);
    playedMeanwhileMs = meters[Meter.playedMs] - beforeMs;
    post(message);
  };
  link.send({ ...config, isClosing: true });
  await link.closed();
  expect(playedMeanwhileMs).toBeGreaterThan(500);
});
