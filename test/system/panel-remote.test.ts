import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { BARIX_BUTTONS } from "../../src/panel/ir/barix-remote.ts";
import { startLircd } from "../panel/support/lircd.ts";
import { ptyDisplay } from "../panel/support/pty-display.ts";
import { eventually } from "../support/eventually.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { runSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

/** From Barix's table, apart from the product's own. */
const DIGITS = ["30CF", "40BF", "C03F", "20DF", "A05F", "609F", "E01F", "10EF", "906F", "50AF"];
const KEYS = {
  play: "7887",
  star: "D02F",
  hash: "8877",
  louder: "A857",
  softer: "C837",
  next: "48B7",
  previous: "6897",
  mute: "F807",
  power: "807F",
  up: "00FF",
  down: "B04F",
  shuffle: "B847",
  stop: "08F7",
  pause: "D827",
  repeat: "38C7",
};

async function startWithRemote(settings = {}, options = {}) {
  const lircd = await startLircd();
  const box = await startServe({ lirc_socket: lircd.socket, ...settings }, options);
  await lircd.untilListening();
  const pressed = new Set<string>();
  const shows = (expected: object) =>
    eventually(async () => expect(await box.status()).toMatchObject(expected), { intervalMs: 10 });
  let count = 0;
  const press = async (key: string, expected = {}, repeats = 0) => {
    pressed.add(`00FE${key}`);
    lircd.beam(`00FE${key}`, repeats);
    await shows({ sections: { remote: { lastKey: { code: `00FE${key}`, count: ++count } } } });
    await shows(expected);
  };
  return { ...box, lircd, press, pressed };
}

test.concurrent("through a real lircd, each of the 25 buttons does its job", async () => {
  const card = new VirtualCard();
  const song = (hz: number) => readFileSync(programmeFile(hz, 60));
  const media_dir = tempFolder({
    "000/a.mp3": song(MAIN_HZ),
    "000/b.mp3": song(BACKUP_HZ),
    "001/c.mp3": song(THIRD_HZ),
  });
  using box = await startWithRemote(
    { media_dir, url1: "$NUM$", url3: "", output_device: "card", volume: 90 },
    { card },
  );
  const { press } = box;
  const silence = () => eventually(() => card.latest().levelDb() < -80);
  await card.untilPitch(MAIN_HZ);
  await press(KEYS.next);
  await card.untilPitch(BACKUP_HZ);
  await press(KEYS.previous);
  await card.untilPitch(MAIN_HZ);
  await press(KEYS.up, { channel: 1 });
  await card.untilPitch(THIRD_HZ);
  await press(KEYS.down, { channel: 0 });
  await card.untilPitch(MAIN_HZ);
  await press(KEYS.louder, { volume: 92 });
  await press(KEYS.softer, { volume: 90 });
  await press(KEYS.pause, { transport: "pause" });
  await silence();
  await press(KEYS.stop, { transport: "stop" });
  for (const [digit, key] of DIGITS.entries())
    await press(key, { typedDigits: "0123456789".slice(Math.max(0, digit - 2), digit + 1) });
  await press(KEYS.play, { channel: 789, transport: "play" });
  await press(KEYS.shuffle, { shuffle: true });
  await press(KEYS.repeat, { repeat: false });
  await press(KEYS.hash, { sleepRemainingSeconds: expect.any(Number) });
  await press(KEYS.mute, { isMuted: true });
  await press(KEYS.power, { isStandby: true, sections: { display: { backlight: 0 } } });
  await silence();
  await press(KEYS.star, { sections: { remote: { level: 1 } } });
  await press(KEYS.play, { message: "clip", isStandby: true });
  await eventually(() => card.latest().levelDb() > -60);
  expect([...box.pressed].sort()).toEqual(BARIX_BUTTONS.map(({ code }) => code).sort());
});

test.concurrent("a held button repeats on the serial display, also after lircd has restarted", async () => {
  const display = ptyDisplay();
  using box = await startWithRemote({ serial_display: display.path });
  await box.press(KEYS.louder, { volume: 58 }, 3);
  await eventually(() => expect(display.screenText()).toMatch(/^URL 3\|Tuning +Vol {2}58%$/));
  await box.lircd.process.stop();
  const lircd = await startLircd(box.lircd.folder);
  await lircd.untilListening();
  lircd.beam(`00FE${KEYS.mute}`, 3);
  await eventually(() => expect(display.screenText()).toEndWith("Muted"));
  expect(display.received().replaceAll("\x1b[", "")).toMatch(/^[ -~]+$/);
});

test.concurrent("steadycast check reads the panel's files, or names the line at fault", async () => {
  const cwd = tempFolder({
    "remote.ini": "Mine\nNE: 00fea857,*,,c=19",
    "ex110.ddf": 'F0:P("a");\nF1:Z();',
    "channels.ini": "\nJazz",
  });
  const check = (name: string) => runSteadycast(["check", name], { cwd });
  expect(await check("remote.ini")).toMatchObject({ code: 0, stdout: expect.stringContaining("NE: 00FEA857,*,,c=19") });
  expect(await check("channels.ini")).toMatchObject({ code: 0, stdout: expect.stringContaining("channel 1: Jazz") });
  expect(await check("ex110.ddf")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("ex110.ddf:2:4: Z is not a known command"),
  });
});
