import { expect, test } from "bun:test";
import { Fault } from "../../src/common/fault.ts";
import type { Feature, FeatureContext } from "../../src/device/features/feature.ts";
import { startTestDevice } from "../support/test-device.ts";
import { settle, VirtualClock } from "../support/virtual-clock.ts";

const feature = (name: string, start: (context: FeatureContext) => unknown): Feature => ({
  name,
  restartsOn: ["tcp_command_port"],
  isOn: (settings) => settings.sleep_minutes === 60,
  start: async (context) => void (await start(context)),
});

test("a feature restarts only for its own settings, and takes all that it added away with it", async () => {
  const calls = [];
  const part = feature("Part", ({ device, onStop, publish, provideHost, report }) => {
    calls.push(`start ${device.settings().tcp_command_port}`);
    onStop(async () => calls.push(await settle().then(() => "stop")));
    publish("relays", [true]);
    provideHost({ installFirmware: async () => {} });
    report("fine");
  });
  await using box = await startTestDevice({ features: [part], clock: new VirtualClock() });
  expect(box.device.status()).toMatchObject({
    canUpdateFirmware: true,
    sections: { relays: [true] },
    features: [{ state: "running", detail: "fine" }],
  });
  for (const change of [{ bass: 1 }, { tcp_command_port: 5 }, { sleep_minutes: 1 }]) {
    await box.device.changeSettings(change, "test");
    await settle().then(settle);
  }
  expect(calls).toEqual(["start 0", "stop", "start 5", "stop"]);
  const { sections, features } = box.device.status();
  expect([sections, features]).toEqual([{}, []]);
  await expect(box.device.host.installFirmware("http://updates.invalid/")).rejects.toThrow(/not available/);
});

test("one that fails is retried with a growing wait, logged once, and harms no other", async () => {
  const clock = new VirtualClock();
  const startsMs = [];
  const heard = [];
  const features = [
    feature("Broken", () => startsMs.push(clock.nowMs()) < 9 && Promise.reject(new Error("no such device"))),
    feature("Touchy", ({ subscribe }) => subscribe((event) => event.type === "command" && JSON.parse("{"))),
    feature("Sound", ({ subscribe }) =>
      subscribe((event) => event.type === "command" && heard.push(event.command.type)),
    ),
  ];
  await using box = await startTestDevice({ features, clock });
  box.device.run([{ type: "stop" }], "test");
  await settle();
  expect([heard, box.device.status().features.map(({ state }) => state)]).toEqual([
    ["stop"],
    ["failed", "failed", "running"],
  ]);
  await clock.advance(200_000);
  expect(startsMs.map((ms) => ms / 1000)).toEqual([0, 1, 3, 7, 15, 31, 63, 123, 183]);
  expect(box.device.status().features.map(({ state }) => state)).toEqual(["running", "running", "running"]);
  await clock.advance(200_000);
  expect(
    box.device
      .log()
      .filter(({ text }) => text.startsWith("Broken"))
      .map(({ text }) => text),
  ).toEqual(["Broken: no such device", "Broken works again"]);
});

test("a clean-up that hangs does not hold up the restart", async () => {
  const clock = new VirtualClock();
  let starts = 0;
  const stuck = feature("Stuck", ({ onStop }) => ++starts === 1 && onStop(() => new Promise(() => {})));
  await using box = await startTestDevice({ features: [stuck], clock });
  await box.device.changeSettings({ tcp_command_port: 5 }, "test");
  await clock.advance(3000);
  expect(starts).toBe(2);
});

test("the history shows a fail-over and a silence, and forgets them after 24 hours", async () => {
  const clock = new VirtualClock();
  await using box = await startTestDevice({ clock, settings: { url1: "a.mp3", url2: "b.mp3" } });
  await clock.advance(12_500);
  box.player.reported = { onAir: 2 };
  box.player.emit({ type: "on-air", source: 2, previous: 1, url: "b.mp3" });
  box.player.reported = {};
  await clock.advance(7000);
  box.player.reported = { onAir: 0, silentMs: 60_000 };
  await clock.advance(10_000);
  box.player.reported = {};
  await clock.advance(5000);
  expect(box.device.history()).toEqual({
    stepSeconds: 10,
    source: [1, 2, 0, 1],
    bufferMs: [4000, 4000, 0, 4000],
    silentSeconds: [0, 0, 10, 0],
    gaps: [],
  });
  await clock.advance(24 * 3_600_000);
  const { source, silentSeconds } = box.device.history();
  expect([source.length, new Set(source), new Set(silentSeconds)]).toEqual([8640, new Set([1]), new Set([0])]);
});

test("10,000 titles neither grow the log nor push a failure out of it, and stay on one line", async () => {
  await using box = await startTestDevice();
  box.player.emit({ type: "source-failed", source: 1, fault: new Fault(404, "gone") });
  for (let count = 0; count < 10_000; count++)
    box.player.emit({ type: "title", source: 1, title: `${count}\r\n\x1b[2J` });
  const log = box.device.log();
  expect([log.length, log[0].type, log.at(-1).text]).toEqual([201, "source-failed", "title: 9999   [2J"]);
});
