import { expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { openFileReader } from "../../../src/sources/files/file-reader.ts";
import { find } from "../../../src/sources/files/file-system.ts";
import { MEDIUM_DEADLINE_MS, onMedium } from "../../../src/sources/files/medium.ts";
import { mediumOf, parseMounts } from "../../../src/sources/files/mounts.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { settle, VirtualClock } from "../../support/virtual-clock.ts";

test("a file of 5 GB is read in small pieces, from anywhere", async () => {
  const clock = new VirtualClock();
  const path = `${tempFolder({ "a.wav": "RIFF" })}/a.wav`;
  truncateSync(path, 5e9);
  const reader = await openFileReader(await find(path, clock), clock);
  const first = await reader.read();
  expect([reader.sizeBytes, first.length, first[0]]).toEqual([5e9, 65_536, 0x52]);
  await reader.seek(5e9 - 10);
  expect([(await reader.read()).length, await reader.read()]).toEqual([10, null]);
  reader.close();
});

test("two sticks mounted side by side are two media", () => {
  const mounts = parseMounts(
    "/dev/root / ext4 ro 0 0\n/dev/sda1 /run/media/MY\\040USB vfat ro 0 0\n/dev/sdb1 /run/media/MY vfat ro 0 0\n",
  );
  const media = ["/run/media/MY USB/a.mp3", "/run/media/MY", "/srv/music/a/b.mp3"].map((path) =>
    mediumOf(path, mounts),
  );
  expect(media).toEqual(["/run/media/MY USB", "/run/media/MY", "/srv/music"]);
});

test("a hanging medium holds one call, delays neither closing nor another medium, and recovers", async () => {
  const clock = new VirtualClock();
  const path = `${tempFolder({ "a.mp3": "x" })}/a.mp3`;
  const reader = await openFileReader(await find(path, clock), clock);
  const hang = Promise.withResolvers();
  const discarded = [];
  const hung = onMedium(
    path,
    clock,
    () => hang.promise,
    (late) => discarded.push(late),
  ).catch((fault) => fault);
  const reading = reader.read();
  reader.close();
  expect(await reading).toBeNull();
  expect(await find(tempFolder(), clock)).not.toBeNull();

  let calls = 0;
  const retry = () => onMedium(path, clock, async () => ++calls).catch((fault) => fault.code);
  const waiting = retry();
  await clock.advance(MEDIUM_DEADLINE_MS);
  expect(await hung).toMatchObject({ code: 102, message: expect.stringContaining("does not answer") });
  expect([await waiting, await retry(), calls]).toEqual([102, 102, 0]);

  hang.resolve("handle");
  await settle();
  expect([discarded, await retry()]).toEqual([["handle"], 1]);
});
