import { expect, test } from "bun:test";
import { ModelStation } from "../simulation/model-station.ts";
import { ModelStick } from "../simulation/model-stick.ts";
import { Rig } from "../simulation/rig.ts";

const [MAIN, OTHER, STICK, MESSAGE] = [210, 330, 470, 130];
const FULL_DB = 20 * Math.log10(0.25);
const titleOf = (rig: Rig, source = 0) => rig.player.status().sources[source].title;
const messageTimes = (rig: Rig) =>
  rig.events.filter(({ type, isPlaying }) => type === "message" && isPlaying).map(({ atMs }) => atMs);

test("volume moves half a decibel a step, as a ramp, and mute goes to volume_min", async () => {
  const rig = new Rig([new ModelStation(MAIN)], { settings: { volume_min: 60 }, recordSeconds: 6 });
  await rig.runTo(2);
  rig.configure({ settings: { volume: 80 } });
  await rig.runTo(4);
  rig.configure({ isMuted: true });
  await rig.runTo(6);
  for (const [seconds, gainDb] of [
    [1, 0],
    [3, -10],
    [5, -20],
  ])
    expect(rig.heard(seconds, seconds + 1).levelDb()).toBeCloseTo(FULL_DB + gainDb, 1);
  expect(rig.player.status().peaksDbfs[0]).toBeCloseTo(FULL_DB - 20, 0);
  expect(rig.card.clicksMs).toEqual([]);
});

test("a new URL fades in over the old one, and an unchanged one is not reconnected", async () => {
  const [first, second, backup] = [new ModelStation(MAIN), new ModelStation(OTHER), new ModelStick(STICK)];
  const rig = new Rig([first, backup], { spares: [second], recordSeconds: 12 });
  await rig.runTo(4);
  rig.configure({ urls: [first.url] });
  await rig.runTo(6);
  rig.configure({ urls: [second.url, backup.url] });
  await rig.runTo(12);
  expect(rig.heard(7.5, 8).pitch()).toBeCloseTo(OTHER, 0);
  expect([first.connects, first.connections, rig.aired]).toEqual([1, [], [1, 1]]);
  expect([rig.heard(1).longestSilenceMs(), rig.card.clicksMs]).toEqual([0, []]);
});

test("removing the last URL stops the sound", async () => {
  const rig = new Rig([new ModelStation(MAIN)], { recordSeconds: 4 });
  await rig.runTo(2);
  rig.configure({ urls: [] });
  await rig.runTo(4);
  expect([rig.heard(2.6).firstSound(), rig.player.status().state, rig.card.clicksMs]).toEqual([null, "idle", []]);
});

test("next and previous cut to the track within a second, and a pause keeps the place", async () => {
  const rig = new Rig([new ModelStick(STICK, { trackMs: 4000 })], { recordSeconds: 6 });
  await rig.runTo(1);
  for (const [by, title] of [
    [1, "Track 2"],
    [1, "Track 3"],
    [-1, "Track 2"],
  ] as const) {
    rig.player.step(by);
    await rig.runTo(rig.nowMs / 1000 + 1);
    expect(titleOf(rig)).toBe(title);
  }
  expect(rig.heard(0.5).longestSilenceMs()).toBe(0);
  rig.configure({ transport: "pause" });
  await rig.runTo(60);
  expect(rig.player.status().state).toBe("idle");
  rig.configure({ transport: "play" });
  await rig.runTo(61);
  expect([titleOf(rig), rig.player.status().state, rig.card.clicksMs]).toEqual(["Track 2", "playing", []]);
});

test("a list that has played out with repeat off hands over to the next source", async () => {
  const stick = new ModelStick(STICK, { trackMs: 2000, tracks: 2 });
  const rig = new Rig([stick, new ModelStation(MAIN)], { settings: { repeat: false }, recordSeconds: 8 });
  await rig.runTo(8);
  expect([rig.aired, rig.heard(0.5).longestSilenceMs()]).toEqual([[1, 2], 0]);
  expect(rig.heard(3.5, 3.9).pitch()).toBeCloseTo(STICK, 0);
});

for (const [isImmediate, fromMs, toMs] of [
  [false, 29_500, 30_500],
  [true, 10_000, 16_000],
] as const) {
  test(`with usb_backup_switch_immediately ${isImmediate ? "on the track is cut short" : "off the track plays to its end"}`, async () => {
    const main = new ModelStation(MAIN);
    main.set("down");
    const rig = new Rig([main, new ModelStick(STICK, { trackMs: 30_000 })], {
      settings: { usb_backup_switch_immediately: isImmediate },
    });
    await rig.runTo(5);
    main.set("up");
    await rig.runTo(40);
    expect(rig.events.findLast(({ type }) => type === "on-air").atMs).toBeWithin(fromMs, toMs);
    expect(rig.aired).toEqual([2, 1]);
  });
}

test("a card that is pulled and put back resumes at the live point, with one line each way", async () => {
  const rig = new Rig([new ModelStation(MAIN)], { recordSeconds: 30 });
  await rig.runTo(3);
  rig.card.isPlugged = false;
  await rig.runTo(25);
  rig.card.isPlugged = true;
  await rig.runTo(30);
  expect(rig.events.filter(({ type }) => type === "output").map(({ fault }) => fault?.code)).toEqual([
    undefined,
    103,
    undefined,
  ]);
  expect(rig.heard(27).longestSilenceMs()).toBe(0);
  expect(rig.player.status().sources[0].bufferMs).toBeLessThan(4100);
});

function withMessages(settings = {}) {
  const [main, messages] = [new ModelStation(MAIN), new ModelStick(MESSAGE, { trackMs: 2000 })];
  const rig = new Rig([main], {
    spares: [messages],
    settings: { triggered_playlist: messages.url, ...settings },
    recordSeconds: 12,
  });
  return { main, rig };
}

test("a message ducks the programme by the set amount, plays whole, and cannot be interrupted", async () => {
  const { rig } = withMessages({ priority_duck_db: 15, priority_volume: 88 });
  await rig.runTo(2);
  expect(rig.player.playMessage(1)).toBe(true);
  await rig.runTo(3);
  expect(rig.player.playMessage(2)).toBe(false);
  await rig.runTo(7);
  expect(rig.heard(3, 4).levelDb(MAIN)).toBeCloseTo(FULL_DB - 15, 1);
  expect(rig.heard(3, 4).levelDb(MESSAGE)).toBeCloseTo(FULL_DB - 6, 1);
  expect(rig.heard(6).levelDb(MAIN)).toBeCloseTo(FULL_DB, 1);
  expect(rig.card.clicksMs).toEqual([]);
});

test("a message plays while stopped, from its first frame to its last", async () => {
  const { rig } = withMessages();
  rig.configure({ transport: "stop" });
  await rig.runTo(1);
  rig.player.playMessage("next");
  await rig.runTo(5);
  expect(rig.card.presentationMs - rig.card.quietMs - rig.card.holes[0].toMs).toBeWithin(1995, 2003);
});

test("a title fires its message when it reaches the listener, is not shown, and a reconnect does not fire it again", async () => {
  const { main, rig } = withMessages();
  await rig.runTo(3);
  main.setTitle("BARIX song next");
  await rig.runTo(12);
  for (const outageSeconds of [0.5, 10]) {
    main.set("down");
    await rig.runTo(rig.nowMs / 1000 + outageSeconds);
    main.set("up");
    await rig.runTo(rig.nowMs / 1000 + 15);
  }
  expect(messageTimes(rig)).toEqual([expect.closeTo(7200, -3.2)]);
  expect(titleOf(rig)).toBe(main.url);
});

test("a listener gets the output as it is played", async () => {
  const rig = new Rig([new ModelStation(MAIN)]);
  const samples = [];
  await rig.runTo(2);
  const stop = rig.player.listen((stereo) => samples.push(...stereo));
  await rig.runTo(4);
  stop();
  await rig.runTo(5);
  expect(samples.length / 2 / 48_000).toBeWithin(1.5, 2.1);
  expect(samples.reduce((a, b) => Math.max(a, b)) / 32_768).toBeCloseTo(0.25, 2);
});

test("a stick that is pulled mid-song gives way to the next source within seconds, unheard", async () => {
  const stick = new ModelStick(STICK, { trackMs: 60_000 });
  const rig = new Rig([stick, new ModelStation(MAIN)], { settings: { silence_timeout: 30 }, recordSeconds: 14 });
  await rig.runTo(5);
  stick.set("down");
  await rig.runTo(14);
  expect([rig.aired, rig.heard(0.5).longestSilenceMs(), rig.card.clicksMs]).toEqual([[1, 2], 0, []]);
});

test("turning repeat on starts a list that has played out", async () => {
  const rig = new Rig([new ModelStick(STICK, { trackMs: 1000, tracks: 1 })], { settings: { repeat: false } });
  await rig.runTo(3);
  expect(rig.player.status().state).toBe("idle");
  rig.configure({ settings: { repeat: true } });
  await rig.runTo(4);
  expect(rig.player.status().state).toBe("playing");
});

test("presses of next and previous in one go each count", async () => {
  const rig = new Rig([new ModelStick(STICK)]);
  await rig.runTo(1);
  for (const [steps, title] of [
    [[1, 1, 1], "Track 4"],
    [[-1, -1], "Track 2"],
    [[1, -1], "Track 2"],
  ] as const) {
    for (const by of steps) rig.player.step(by);
    await rig.runTo(rig.nowMs / 1000 + 2);
    expect(titleOf(rig)).toBe(title);
  }
  expect(rig.card.clicksMs).toEqual([]);
});

test("the programme is back as soon as a message has ended", async () => {
  const { rig } = withMessages();
  await rig.runTo(2);
  rig.player.playMessage(1);
  await rig.runTo(7);
  expect(rig.heard(3).longestSilenceMs()).toBeLessThan(50);
  expect(rig.heard(6).pitch()).toBeCloseTo(MAIN, 0);
});

test("a stick that stood in for a slow start is left as soon as the station is ready", async () => {
  const main = new ModelStation(MAIN);
  main.set("stalled");
  const rig = new Rig([main, new ModelStick(STICK)]);
  await rig.runTo(2.4);
  main.set("up");
  await rig.runTo(4);
  expect([rig.aired, rig.card.clicksMs]).toEqual([[2, 1], []]);
});

test("a title that has fired does not fire again when a new buffer size remakes the source", async () => {
  const { main, rig } = withMessages();
  main.setTitle("BARIX song 2");
  await rig.runTo(10);
  const before = messageTimes(rig);
  rig.configure({ settings: { buffer_ms: 3000 } });
  await rig.runTo(20);
  expect([before.length, messageTimes(rig)]).toEqual([1, before]);
});
