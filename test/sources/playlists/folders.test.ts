import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, readlinkSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { systemClock } from "../../../src/common/clock.ts";
import { eventually } from "../../support/eventually.ts";
import { faultWith, listenTo, song, stick } from "./listener.ts";

const numbered = (count: number, folder = "") =>
  Array.from({ length: count }, (_, index) => `${folder}${index + 1}.mp3`);

test("a folder plays in natural order with its sub-folders, and starts again", async () => {
  const songs = ["1.mp3", "02.MP3", "10.flac", "a.mp3", "a 2.mp3", "CD 2/x.ogg", "cd 10/x.m4a", "Été.wav", "z.mp3"];
  const listener = listenTo(stick(songs));
  expect(await listener.take(10)).toEqual([...songs, "1.mp3"]);
  expect(listener.tracks[7]).toMatchObject({ name: "Été", isLocal: true, pace: "on-demand" });
});

test("of a stick as Macs and Windows leave it, only the real tracks play", async () => {
  const litter = [
    "._a.mp3",
    ".Trashes/501/x.mp3",
    "$RECYCLE.BIN/x.mp3",
    "System Volume Information/x.mp3",
    "__MACOSX/x.mp3",
    "FOUND.000/x.mp3",
    "cover.jpg",
  ];
  const songs = ["...Baby.mp3", ".38 Special/b.mp3", "a.mp3"];
  const listener = listenTo(stick([...litter, ...songs], { "all.m3u": "a.mp3" }), { repeat: false });
  expect(await listener.take(4)).toEqual([...songs, null]);
  expect(listener.warnings).toEqual([]);
});

test("loops of links, dead links and pipes do not hold a folder up", async () => {
  const folder = stick(["in/a.mp3"]);
  symlinkSync("..", `${folder}/in/up`);
  symlinkSync("/", `${folder}/root`);
  symlinkSync("self.mp3", `${folder}/self.mp3`);
  symlinkSync("in", `${folder}/twice`);
  symlinkSync(stick(["b.mp3"]), `${folder}/more`);
  expect(Bun.spawnSync(["mkfifo", `${folder}/pipe.mp3`]).success).toBe(true);
  expect(await listenTo(folder, { repeat: false }).take(3)).toEqual(["in/a.mp3", "b.mp3", null]);
  expect(await listenTo(`${folder}/pipe.mp3`).fault()).toEqual(faultWith(19, "pipe"));
});

test("a name that is not UTF-8 plays, from a folder and from a list", async () => {
  const folder = stick([], { "list.m3u": "Café.mp3" });
  writeFileSync(Buffer.from(`${folder}/Caf\xe9.mp3`, "latin1"), song("latin"));
  const listener = listenTo(folder);
  expect([await listener.next(), listener.tracks[0].name]).toEqual(["latin", "Café"]);
  expect(await listenTo(`${folder}/list.m3u`).next()).toBe("latin");
});

test("a stick plays its playlist.m3u in any case, else all its tracks, else its other lists", async () => {
  const play = (media_dir: string) => listenTo("playlist.m3u", { media_dir }).take(2);
  expect(await play(stick(["a.mp3", "b.mp3"], { "PLAYLIST.M3U": "b.mp3" }))).toEqual(["b.mp3", "b.mp3"]);
  expect(await play(stick(["a.mp3", "b.mp3"]))).toEqual(["a.mp3", "b.mp3"]);
  expect(await play(stick(["x.dat"], { "radio.pls": "[playlist]\nFile1=x.dat" }))).toEqual(["x.dat", "x.dat"]);
});

test("what is absent, empty or unplayable is a failed source that says so", async () => {
  const fault = (url: string, media_dir = "") => listenTo(url, { media_dir }).fault();
  expect(await fault("playlist.m3u", stick([]))).toEqual(faultWith(102, "plug in a stick"));
  expect(await fault("playlist.m3u", `${stick([])}/none`)).toEqual(faultWith(102, "no medium"));
  expect(await fault("playlist.m3u")).toEqual(faultWith(102, "not found"));
  expect(await fault("other.m3u", stick(["a.mp3"]))).toEqual(faultWith(102, "not found"));
  expect(await fault("www.radio.example/live", stick([]))).toEqual(faultWith(102, "http://"));
  expect(await fault(stick(["notes.doc"]))).toEqual(faultWith(102, "no audio files"));
  expect(await fault(stick([], { "a.mp3": "", "b.mp3": "junk" }))).toEqual(faultWith(19, "nothing in"));
  expect(await fault("a.mp3", stick([], { "a.mp3": "junk" }))).toEqual(faultWith(19, "not audio"));
});

test("a stick that is pulled and put back goes on where it was", async () => {
  const folder = stick(numbered(5, "usb/"));
  const listener = listenTo("playlist.m3u", { media_dir: `${folder}/usb` });
  await listener.take(2);
  renameSync(`${folder}/usb`, `${folder}/pocket`);
  mkdirSync(`${folder}/usb`);
  for (let retry = 0; retry < 3; retry++) expect(await listener.fault()).toEqual(faultWith(102, "no medium"));
  renameSync(`${folder}/pocket`, `${folder}/usb`);
  expect(await listener.take(4)).toEqual(["usb/3.mp3", "usb/4.mp3", "usb/5.mp3", "usb/1.mp3"]);
  expect(listener.warnings).toEqual([]);
});

test("the place is kept while every track fails and the folder seems unchanged", async () => {
  const folder = stick(numbered(5, "all/"));
  const listener = listenTo(folder);
  await listener.take(2);
  for (const path of numbered(5, "all/")) writeFileSync(`${folder}/${path}`, "");
  for (let retry = 0; retry < 2; retry++) expect(await listener.fault()).toEqual(faultWith(19, "nothing in"));
  for (const path of numbered(5, "all/")) writeFileSync(`${folder}/${path}`, song(path));
  expect(await listener.next()).toBe("all/3.mp3");
});

test("tracks that are added or removed are seen by the next round", async () => {
  const folder = stick(numbered(3));
  const listener = listenTo(folder);
  await listener.next();
  writeFileSync(`${folder}/0.mp3`, song("new"));
  rmSync(`${folder}/2.mp3`);
  expect(await listener.take(4)).toEqual(["3.mp3", "new", "1.mp3", "3.mp3"]);
});

test("a slow stick starts before it has been scanned, and every track still plays once", async () => {
  let nowMs = 0;
  const slowClock = { after: systemClock.after, nowMs: () => (nowMs += 200) };
  const songs = numbered(30).map((name) => `${name.slice(0, -4)}/${name}`);
  const folder = stick(songs);
  expect(await listenTo(folder, { repeat: false }, slowClock).take(31)).toEqual([...songs, null]);
  const shuffled = await listenTo(folder, { repeat: false, shuffle: true }, slowClock).take(30);
  expect(shuffled.toSorted()).toEqual(songs.toSorted());
});

test("no file stays open, even when opening is cancelled", async () => {
  const folder = stick(numbered(3), { "list.m3u": "1.mp3\n2.mp3\n3.mp3" });
  const listener = listenTo(`${folder}/list.m3u`);
  await listener.take(30);
  const cancel = new AbortController();
  const opening = listener.open(cancel.signal);
  cancel.abort(new Error("not needed"));
  await expect(opening).rejects.toThrow("not needed");
  expect(await listener.next()).toBe("1.mp3");
  const target = (descriptor: string) => Promise.try(readlinkSync, `/proc/self/fd/${descriptor}`).catch(() => "");
  await eventually(
    async () => !(await Promise.all(readdirSync("/proc/self/fd").map(target))).some((path) => path.startsWith(folder)),
  );
});
