import { expect, test } from "bun:test";
import { ModelLink } from "../simulation/model-link.ts";
import { ModelStation } from "../simulation/model-station.ts";
import { ModelStick } from "../simulation/model-stick.ts";
import { Rig } from "../simulation/rig.ts";

const sourceOf = (rig: Rig, number: number) => rig.player.status().sources[number - 1];
const warnings = (rig: Rig) => rig.events.filter(({ type }) => type === "skipped").map(({ fault }) => fault.message);

test("a backup is checked within seconds, then every quarter of an hour or a little less, for a burst each time", async () => {
  const backup = new ModelStation(330);
  const rig = new Rig([new ModelStation(210), backup]);
  await rig.runTo(6);
  expect(sourceOf(rig, 2)).toMatchObject({ condition: "off", fault: null, check: { errorCode: 0, firstAudioMs: 60 } });
  expect(sourceOf(rig, 2).check.burstMs).toBeWithin(3900, 4100);
  expect([backup.sentBytes < 100_000, backup.trialConnections]).toEqual([true, []]);
  await rig.runTo(720);
  expect(backup.trials).toBe(1);
  await rig.runTo(910);
  expect([backup.trials, backup.connects]).toEqual([2, 0]);
});

test("with backup_check_minutes at 0 nothing is tried", async () => {
  const backup = new ModelStation(330);
  const rig = new Rig([new ModelStation(210), backup], { settings: { backup_check_minutes: 0 } });
  await rig.runTo(20);
  expect([backup.trials, sourceOf(rig, 2).check]).toEqual([0, null]);
});

for (const [state, code] of [
  ["down", 2],
  ["hung", 4],
  ["stale", 0],
  ["silent", 100],
] as const) {
  test(`the check of a backup that is ${state} finds ${code}, once, and is not heard`, async () => {
    const backup = new ModelStation(330);
    backup.set(state, 10_000);
    const rig = new Rig([new ModelStation(210), backup], { recordSeconds: 60 });
    await rig.runTo(60);
    expect([sourceOf(rig, 2).condition, sourceOf(rig, 2).fault?.code ?? 0]).toEqual(["off", code]);
    expect([warnings(rig).length, rig.aired, rig.heard(1).longestSilenceMs()]).toEqual([code ? 1 : 0, [1], 0]);
  });
}

test("a dead backup is checked again sooner, and at once when a stick goes in", async () => {
  const [backup, stick] = [new ModelStation(330), new ModelStick(470)];
  backup.set("down");
  stick.set("down");
  const rig = new Rig([new ModelStation(210), backup, stick]);
  await rig.runTo(6);
  expect([2, 3].map((number) => sourceOf(rig, number).fault.code)).toEqual([2, 102]);
  stick.set("up");
  rig.player.retryNow();
  await rig.runTo(8);
  backup.set("up");
  expect(sourceOf(rig, 3).fault).toBeNull();
  await rig.runTo(50);
  expect(sourceOf(rig, 2).fault).toBeNull();
});

test("an RTP backup is listened to for its check, and stays in reserve", async () => {
  const link = new ModelLink(170);
  link.set("down");
  const rig = new Rig([new ModelStation(210), link]);
  await rig.runTo(4);
  expect(sourceOf(rig, 2)).toMatchObject({ condition: "off", standbyReason: "check" });
  await rig.runTo(10);
  expect(sourceOf(rig, 2).fault.code).toBe(11);
  link.set("up");
  await rig.runTo(32);
  expect([sourceOf(rig, 2).fault, sourceOf(rig, 2).standbyReason, rig.aired]).toEqual([null, null, [1]]);
});

for (const [burstMs, answerMs, reason] of [
  [1600, 1500, "slow-to-start"],
  [4000, 1500, null],
  [4000, 5000, "slow-to-start"],
] as const) {
  test(`behind a burst of ${burstMs} ms, a backup that answers after ${answerMs} ms is ready in time`, async () => {
    const [main, backup] = [new ModelStation(210, { burstMs }), new ModelStation(330, { burstMs, answerMs })];
    const rig = new Rig([main, backup], { recordSeconds: 35 });
    await rig.runTo(20);
    expect(sourceOf(rig, 2).standbyReason).toBe(reason);
    main.set("hung");
    await rig.runTo(35);
    expect([rig.aired, rig.heard(3).longestSilenceMs(), rig.card.clicksMs]).toEqual([[1, 2], 0, []]);
  });
}

test("a backup that was slow only once is let go after its next check", async () => {
  const backup = new ModelStation(330, { answerMs: 5000 });
  const rig = new Rig([new ModelStation(210), backup], { settings: { backup_check_minutes: 1 } });
  await rig.runTo(20);
  backup.options.answerMs = 60;
  await rig.runTo(110);
  expect([sourceOf(rig, 2).condition, backup.connections]).toEqual(["off", []]);
});

test("a backup that is known to hang is not waited for", async () => {
  const [main, backup] = [new ModelStation(210), new ModelStation(330)];
  backup.set("hung");
  const rig = new Rig([main, backup, new ModelStation(470, { answerMs: 1500 })], { recordSeconds: 25 });
  await rig.runTo(15);
  main.set("hung");
  await rig.runTo(25);
  expect([rig.aired, rig.heard(3).longestSilenceMs()]).toEqual([[1, 3], 0]);
});
