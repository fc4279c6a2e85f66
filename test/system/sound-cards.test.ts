import { beforeAll, describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { eventually } from "../support/eventually.ts";
import { MAIN_HZ, programmeFile } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { PROGRAMME_SECONDS, startStation } from "../support/station.ts";
import { executable } from "../support/steadycast.ts";
import { basic } from "../support/test-box.ts";
import { PASSWORD } from "../support/test-device.ts";
import { VirtualCard } from "../support/virtual-card.ts";

beforeAll(() => {
  executable();
  programmeFile(MAIN_HZ, PROGRAMME_SECONDS);
});

async function change(url: string, settings: object) {
  const init = { method: "PATCH", headers: basic(PASSWORD), body: JSON.stringify(settings) };
  expect((await fetch(`${url}/api/settings`, init)).status).toBe(200);
}

describe.concurrent("the output", () => {
  test("leaves a lesser card by a fade when the best comes back, and names each", async () => {
    const [dac, jack, station] = [new VirtualCard(), new VirtualCard({ model: "jack" }), await startStation()];
    const path = dac.env.ALSA_CONFIG_PATH;
    const hint = 'hint { show on description "Headphones" }';
    writeFileSync(path, `${readFileSync(path, "utf8")}pcm."phonesCARD=1" { ${jack.definition} ${hint} }\n`);
    using box = await startServe({ url1: station.url, volume: 100 }, { card: dac });
    await dac.untilPitch(MAIN_HZ);
    const jackStart = jack.now();
    dac.unplug();
    await jack.untilPitch(MAIN_HZ);
    expect((await box.status()).output).toMatchObject({ device: "phonesCARD=1", name: "Headphones", fault: null });
    const dacStart = dac.now();
    dac.plugIn();
    expect((await dac.untilPitch(MAIN_HZ)) - dacStart).toBeLessThan(6);
    expect([jack.heard(jackStart).clicks(MAIN_HZ), dac.heard(dacStart).clicks(MAIN_HZ)]).toEqual([0, 0]);
    expect(jack.latest().firstSound()).toBeNull();
    expect((await box.status()).output.device).toBe("default");
    expect(box.process.output).toMatch(
      /playing on default.*playing on phonesCARD=1 \(Headphones\).*playing on default/s,
    );
  });

  test("changes its rate at once by a fade, and plays on at the nearest where the card lacks what is set", async () => {
    const [card, station] = [new VirtualCard(), await startStation()];
    using box = await startServe({ url1: station.url, output_device: "card", volume: 100 }, { card });
    const output = async () => (await box.status()).output;
    const start = await card.untilPitch(MAIN_HZ);
    await change(box.url, { output_rate: "44100", output_format: "S16_LE" });
    await eventually(async () => (await output()).rateHz === 44_100);
    await card.untilPitch(MAIN_HZ);
    await Bun.sleep(500);
    const reopened = card.lastStart();
    expect(card.heard(start, reopened).clicks(MAIN_HZ)).toBe(0);
    expect([card.heard(reopened).rate, card.heard(reopened).clicks(MAIN_HZ)]).toEqual([44_100, 0]);
    expect((await output()).warning).toBeNull();

    await change(box.url, { output_rate: "96000", output_format: "S24_3LE" });
    await box.process.untilOutput(/lacks 96000 Hz and has 44100, 48000 Hz, so it plays at 48000 Hz/);
    await card.untilPitch(MAIN_HZ);
    expect(await output()).toMatchObject({
      rateHz: 48_000,
      sampleFormat: "S16_LE",
      fault: null,
      warning: expect.stringContaining("lacks S24_3LE and has S16_LE"),
    });
  });
});
