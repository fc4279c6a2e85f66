import { expect, test } from "bun:test";
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { MediaFolder } from "../../src/panel/usb/media-folder.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startPanel } from "./support/panel-device.ts";

test("a stick is noticed as it comes, is swapped for another, and goes", async () => {
  const root = tempFolder({ "second/b.mp3": "" });
  const folder = new MediaFolder(`${root}/usb`);
  const after = (act: () => unknown) => Promise.try(act).then(() => folder.look());
  expect(await folder.look()).toBeNull();
  expect(await after(() => mkdirSync(`${root}/usb`))).toBeNull();
  expect(await after(() => writeFileSync(`${root}/usb/a.mp3`, ""))).toBe("inserted");
  expect([await folder.look(), folder.sizeKb > 0]).toEqual([null, true]);
  renameSync(`${root}/usb`, `${root}/first`);
  expect(await after(() => renameSync(`${root}/second`, `${root}/usb`))).toBe("inserted");
  expect(await after(() => rmSync(`${root}/usb`, { recursive: true }))).toBe("removed");
  expect(folder.sizeKb).toBe(0);
});

test.each([
  ["starts a stopped box", "c=2", {}, "play"],
  ["wakes a box in standby", "c=102", {}, "play"],
  ["leaves it stopped with autoplay off", "c=2", { usb_autoplay: false }, "stop"],
  ["leaves it stopped when no source is on the stick", "c=2", { url3: "" }, "stop"],
])("a stick that goes in %s", async (_, commands, settings, transport) => {
  const media_dir = tempFolder();
  await using box = await startPanel({ settings: { media_dir, ...settings } });
  await box.send(commands);
  await Bun.sleep(100);
  writeFileSync(`${media_dir}/a.mp3`, "");
  await eventually(() => box.clock.advance(1000).then(() => box.player.retries > 0), { intervalMs: 5 });
  expect(box.device.status().transport).toBe(transport);
});
