import { beforeAll, describe, expect, test } from "bun:test";
import type { Condition } from "../../src/demo/live-station.ts";
import { eventually } from "../support/eventually.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile } from "../support/programme.ts";
import { blip, PROGRAMME_SECONDS, startStation } from "../support/station.ts";
import { executable, play } from "../support/steadycast.ts";
import { VirtualCard } from "../support/virtual-card.ts";

// These block while they work, which would stall the stations of tests that have begun.
beforeAll(() => {
  executable();
  for (const hz of [MAIN_HZ, BACKUP_HZ, 0]) programmeFile(hz, PROGRAMME_SECONDS);
  programmeFile(MAIN_HZ, PROGRAMME_SECONDS, "aac");
});

/** Judging a recording blocks this process and so its stations. It waits until no test is listening any more. */
const listening = new Set<VirtualCard>();

function newCard() {
  const card = new VirtualCard();
  listening.add(card);
  return card;
}

async function recording(card: VirtualCard, start: number) {
  const end = card.now();
  listening.delete(card);
  // A test that has failed never stops listening, and must not hold up the rest for long.
  while (listening.size > 0 && card.now() < end + 45) await Bun.sleep(100);
  return card.heard(start, end);
}

async function onAir({ mainBurstSeconds = 4, backupBurstSeconds = 4, options = [] } = {}) {
  const main = await startStation({ burstSeconds: mainBurstSeconds });
  const backup = await startStation({ hz: BACKUP_HZ, burstSeconds: backupBurstSeconds });
  const card = newCard();
  const player = play(card, main.url, backup.url, "--set", "silence_timeout=2", ...options);
  const start = await card.untilPitch(MAIN_HZ);
  await Bun.sleep(3000);
  return { main, backup, card, player, start, [Symbol.dispose]: () => player[Symbol.dispose]() };
}

async function expectUnheardChange(card: VirtualCard, start: number, hz: number) {
  await card.untilPitch(hz);
  await Bun.sleep(2000);
  const underruns = card.underruns(start);
  const heard = await recording(card, start);
  const faults = {
    silenceMs: heard.longestSilenceMs(),
    clicks: heard.clicks(MAIN_HZ, BACKUP_HZ),
    underruns,
  };
  expect(faults).toEqual({ silenceMs: 0, clicks: 0, underruns: 0 });
  expect(heard.between(heard.seconds - 1).pitch()).toBeCloseTo(hz, -1);
}

describe.concurrent("a listener hears no gap and no click", () => {
  test.each<Condition>(["killed", "hung", "trickling", "silent"])("when the main station is %s", async (condition) => {
    using box = await onAir();
    box.main.set(condition);
    await expectUnheardChange(box.card, box.start, BACKUP_HZ);
    expect(box.player.output).toMatch(/source 1 failed, error \d+: \w+/);
  });

  test.each<Condition>(["killed", "hung"])("when it is %s and the backup sends no burst", async (condition) => {
    using box = await onAir({ backupBurstSeconds: 0 });
    box.main.set(condition);
    await expectUnheardChange(box.card, box.start, BACKUP_HZ);
  });

  test("when it hangs and neither station sends a burst", async () => {
    using box = await onAir({ mainBurstSeconds: 0, backupBurstSeconds: 0 });
    box.main.set("hung");
    await expectUnheardChange(box.card, box.start, BACKUP_HZ);
  });

  test("when it comes back from a 10 s outage, and is on air within 15 s", async () => {
    using box = await onAir();
    await blip(box.main, 10_000);
    const back = box.card.now();
    expect(box.card.latest().pitch()).toBeCloseTo(BACKUP_HZ, -1);
    expect((await box.card.untilPitch(MAIN_HZ)) - back).toBeLessThan(15);
    await expectUnheardChange(box.card, box.start, MAIN_HZ);
  });

  test("when it is back within a second, and never hears the backup", async () => {
    using box = await onAir();
    await blip(box.main, 800);
    await Bun.sleep(8000);
    const heard = await recording(box.card, box.start);
    expect([heard.longestSilenceMs(), heard.clicks(MAIN_HZ)]).toEqual([0, 0]);
    expect(heard.levelDb(BACKUP_HZ)).toBeLessThan(-70);
  });

  test("when it fails twice in a row, so that a backup that was just dropped is needed again", async () => {
    // The backup's longer buffer puts the place where its two connections meet after the fade.
    using box = await onAir({ backupBurstSeconds: 6 });
    await blip(box.main, 800);
    await eventually(() => box.backup.connections > 0 && box.backup.listenerCount === 0);
    box.main.set("killed");
    await expectUnheardChange(box.card, box.start, BACKUP_HZ);
  });

  test.each(["mp3", "aac"] as const)("and no jump when the only %s station drops and repeats itself", async (codec) => {
    const station = await startStation({ codec });
    const card = newCard();
    using _player = play(card, station.url);
    const start = await card.untilPitch(MAIN_HZ);
    await Bun.sleep(2000);
    await blip(station);
    await Bun.sleep(8000);
    const heard = await recording(card, start);
    expect(station.connections).toBeGreaterThan(1);
    expect([heard.longestSilenceMs(), heard.clicks(MAIN_HZ)]).toEqual([0, 0]);
    expect(heard.largestJumpMs()).toBeLessThanOrEqual(1);
  });
});

test.concurrent("a healthy main station costs no backup traffic, with its checks off", async () => {
  using box = await onAir({ options: ["--set", "backup_check_minutes=0"] });
  const sentBytes = box.backup.sentBytes;
  await Bun.sleep(8000);
  listening.delete(box.card);
  expect([box.backup.listenerCount, box.backup.sentBytes - sentBytes]).toEqual([0, 0]);
});

test.concurrent("a station that is silent from its first frame is passed over", async () => {
  const [main, backup] = [await startStation({ hz: 0 }), await startStation({ hz: BACKUP_HZ })];
  const card = new VirtualCard();
  using player = play(card, main.url, backup.url);
  await card.untilPitch(BACKUP_HZ);
  expect(player.output).not.toContain("source 1 is on air");
});
