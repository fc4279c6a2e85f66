import { expect, test } from "bun:test";
import fc from "fast-check";
import { COMMAND_KINDS, CommandError, checkCommand } from "../../src/device/commands/command.ts";
import { parseCommandText } from "../../src/device/commands/command-text.ts";
import { propertyRuns } from "../support/property.ts";
import { startTestDevice } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

async function box(settings = {}) {
  const clock = new VirtualClock();
  const started = await startTestDevice({ clock, settings });
  const send = (text: string) => started.device.run(parseCommandText(text).commands, "test");
  return { ...started, clock, send };
}

test.each([
  ["c=2", { transport: "stop" }],
  ["c=2&c=1", { transport: "play" }],
  ["c=3", { transport: "pause" }],
  ["c=3&c=3", { transport: "play" }],
  ["c=2&c=3", { transport: "stop" }],
  ["c=6", { shuffle: true }],
  ["c=6&c=7", { shuffle: false }],
  ["c=30", { shuffle: true }],
  ["c=77", { repeat: false }],
  ["c=8", { isMuted: true }],
  ["c=8&c=8", { isMuted: false }],
  ["c=40&c=40", { isMuted: true }],
  ["c=40&c=41", { isMuted: false }],
  ["c=40&c=19", { isMuted: false, volume: 52 }],
  ["c=40&V=70", { isMuted: false, volume: 70 }],
  ["c=40&c=20", { isMuted: true, volume: 48 }],
  ["V=100&c=40&c=19", { isMuted: false, volume: 100 }],
  ["v=7", { volume: 35 }],
  ["V=1&c=20", { volume: 0 }],
  ["b=-10&t=3&B=-4", { balance: -10, treble: 3, bass: -4 }],
  ["c=15&c=15", { channel: 2 }],
  ["c=16", { channel: 999 }],
  ["c=72", { channel: 99 }],
  ["c=72&c=71", { channel: 0 }],
  ["c=16&c=72", { channel: 99 }],
  ["r=1&r=2", { channel: 0, typedDigits: "12" }],
  ["r=9&r=1&r=2&r=3&c=1", { channel: 123, typedDigits: "" }],
  ["c=101", { isStandby: true, transport: "stop" }],
  ["c=101&c=101", { isStandby: false, transport: "play" }],
  ["c=102&c=102", { isStandby: true }],
  ["c=102&c=103", { isStandby: false, transport: "play" }],
  ["c=102&c=1", { isStandby: false, transport: "play" }],
  ["c=104", { sleepRemainingSeconds: 3600 }],
  ["c=104&c=104", { sleepRemainingSeconds: null }],
  ["V=80&c=8&c=2&c=94", { volume: 50, isMuted: false, transport: "play" }],
])("%s gives %j, and the player is told", async (text, expected) => {
  await using b = await box();
  b.send(text);
  const status = b.device.status();
  expect(status).toMatchObject(expected);
  const { volume, channel, shuffle, repeat, balance, bass, treble, transport, isMuted } = status;
  expect(b.player.config).toMatchObject({
    transport,
    isMuted,
    settings: { volume, channel, shuffle, repeat, balance, bass, treble },
  });
});

test("tracks, messages, the relay and the test tone", async () => {
  await using b = await box({ triggered_playlist: "ads.m3u" });
  b.send("c=4&c=5&m=3&R=1&c=106");
  expect(b.player.steps).toEqual([1, -1]);
  expect(b.player.messages).toEqual([3]);
  expect(b.device.status().commandedRelays.slice(0, 2)).toEqual([true, false]);
  const peak = (second: number, side: number) =>
    b.player.clips[0].stereo
      .subarray(second * 96_000, (second + 1) * 96_000)
      .reduce((most, value, at) => (at % 2 === side ? Math.max(most, value) : most), 0);
  expect([peak(0, 0), peak(0, 1), peak(1, 0), peak(1, 1)].map((level) => level.toFixed(3))).toEqual([
    "0.126",
    "0.000",
    "0.000",
    "0.126",
  ]);
});

test("a volume outside the limits is clamped, and does not leap when they widen", async () => {
  await using b = await box({ volume_min: 20, volume_max: 80 });
  b.send("V=5");
  expect(b.device.status().volume).toBe(20);
  b.send("V=100");
  await b.device.changeSettings({ volume_max: 100 }, "test");
  expect(b.device.status().volume).toBe(80);
});

test("the sleep timer ends in standby, and forgotten digits are dropped", async () => {
  await using b = await box({ sleep_minutes: 1 });
  b.send("c=104&r=7");
  await b.clock.advance(59_000);
  expect(b.device.status()).toMatchObject({ isStandby: false, sleepRemainingSeconds: 1, typedDigits: "" });
  await b.clock.advance(1000);
  expect(b.device.status()).toMatchObject({ isStandby: true, sleepRemainingSeconds: null, transport: "stop" });
});

test.each([
  ["V=10&V=101", /V \(volume\) .* 0 to 100/],
  ["V=10&v=21", /0 to 20/],
  ["V=10&b=1.5", /b \(balance\) .* -10 to 10/],
  ["V=10&V=", /0 to 100/],
  ["V=10&V=0x10", /0 to 100/],
  ["V=10&c=55", /c must be one of: 1, 2/],
  ["V=10&C=1", /C is not a command/],
  ["V=10&m=1", /triggered_playlist/],
  ["V=10&a=top&secret", /^a part of the sequence is not a command/],
])("%s changes nothing, and says why", async (text, reason) => {
  await using b = await box();
  expect(() => b.send(text)).toThrow(reason);
  expect(b.device.status().volume).toBe(50);
});

test("a reboot waits for the answer to get out, and happens once", async () => {
  await using b = await box();
  b.send("c=99&c=99");
  expect(b.restarts.count).toBe(0);
  await b.clock.advance(2000);
  expect(b.restarts.count).toBe(1);
});

test("any text is either refused or gives commands that are in range", () => {
  const part = fc.tuple(
    fc.constantFrom(..."cvVbtBrRmaLx", "__proto__", ""),
    fc.oneof(fc.integer({ min: -20, max: 120 }), fc.string()),
  );
  const sequence = fc.array(part).map((parts) => parts.map((pair) => pair.join("=")).join("&"));
  fc.assert(
    fc.property(fc.oneof(sequence, fc.string({ unit: "binary" })), (text) => {
      let commands: readonly unknown[] = [];
      try {
        commands = parseCommandText(text).commands;
      } catch (error) {
        expect(error).toBeInstanceOf(CommandError);
      }
      for (const command of commands) checkCommand(command);
    }),
    propertyRuns(500),
  );
});

test("no two commands share a Barix code or letter, and the manual names every one", async () => {
  const manual = await Bun.file(`${import.meta.dir}/../../docs/commands.md`).text();
  const forms = Object.values(COMMAND_KINDS).flatMap(({ codes = {}, letters = {} }) => [
    ...Object.keys(codes).map((code) => `\`c=${code}\``),
    ...Object.keys(letters).map((letter) => `\`${letter}=`),
  ]);
  expect(forms).toEqual([...new Set(forms)]);
  expect(forms.filter((form) => !manual.includes(form))).toEqual([]);
  expect(Object.keys(COMMAND_KINDS).filter((type) => !manual.includes(`\`${type}\``))).toEqual([]);
});
