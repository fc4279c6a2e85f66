import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { Icecast } from "../support/icecast.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { play } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

test("an MP3 mount with titles gives way to an AAC mount, then to a folder, and both come back", async () => {
  const folder = tempFolder({ "tone.mp3": readFileSync(programmeFile(THIRD_HZ, 60)) });
  using icecast = await new Icecast().start();
  const feedBackup = () => icecast.feed("/backup", { hz: BACKUP_HZ, codec: "aac" });
  await feedBackup();
  const mainEncoder = await icecast.feed("/main");
  await icecast.setTitle("/main", "Björk - It's Oh; So Quiet");
  const card = new VirtualCard();
  using player = play(
    card,
    icecast.url("/main"),
    icecast.url("/backup"),
    folder,
    "--set",
    "usb_backup_switch_immediately=on",
  );

  const start = await card.untilPitch(MAIN_HZ);
  await player.untilOutput(/title: Björk - It's Oh; So Quiet\n/);
  await icecast.setTitle("/main", "Second title");
  await player.untilOutput(/title: Second title\n/);

  await mainEncoder.stop("SIGKILL");
  await card.untilPitch(BACKUP_HZ);
  await player.untilOutput(/source 1 failed, error \d+/);

  await icecast.kill();
  await card.untilPitch(THIRD_HZ);

  await icecast.start();
  await feedBackup();
  await card.untilPitch(BACKUP_HZ);
  await icecast.feed("/main");
  await card.untilPitch(MAIN_HZ);

  const heard = card.heard(start);
  expect(heard.longestSilenceMs()).toBe(0);
  expect(heard.clicks(MAIN_HZ, BACKUP_HZ, THIRD_HZ)).toBe(0);
  expect([...player.output.matchAll(/source (\d) is on air/g)].map((match) => match[1]).slice(-5)).toEqual([
    ..."12321",
  ]);
});
