import { expect, test } from "bun:test";
import { faultWith, listenTo, stick } from "./listener.ts";

const SONGS = [..."abcdefgh"].map((letter) => `${letter}.mp3`);
const folder = stick(SONGS);

test("shuffle plays each track once a round, in a new order, and none twice running", async () => {
  const heard = await listenTo(folder, { shuffle: true }).take(SONGS.length * 20);
  const rounds = Array.from({ length: 20 }, (_, round) =>
    heard.slice(round * SONGS.length, (round + 1) * SONGS.length),
  );
  for (const round of rounds) expect(round.toSorted()).toEqual(SONGS);
  expect(new Set(rounds.map(String)).size).toBeGreaterThan(15);
  expect(heard.filter((name, index) => name === heard[index - 1])).toEqual([]);
});

test("shuffle mixes the tracks of the folders and lists that a list names", async () => {
  const songs = ["x", "y", "z"].flatMap((album) => SONGS.map((name) => `${album}/${name}`));
  const media_dir = stick(songs, { "playlist.m3u": "x\ny\nz.m3u", "z.m3u": songs.slice(16).join("\n") });
  const heard = await listenTo("playlist.m3u", { media_dir, shuffle: true }).take(24);
  expect(heard.toSorted()).toEqual(songs);
  expect(new Set(heard.slice(0, 12).map((path) => path[0])).size).toBe(3);
});

test("shuffle can be switched on and off while playing", async () => {
  const listener = listenTo(folder);
  await listener.take(2);
  listener.settings.shuffle = true;
  const rest = await listener.take(6);
  expect(rest.toSorted()).toEqual(SONGS.slice(2));
  expect(rest).not.toEqual(SONGS.slice(2));
  const last = await listener.next();
  listener.settings.shuffle = false;
  expect(await listener.next()).toBe(SONGS[(SONGS.indexOf(last) + 1) % SONGS.length]);
});

test("next and previous count from the track that is heard, not from the one read ahead", async () => {
  const { programme, tracks, take, next } = listenTo(folder);
  await take(9);
  expect(programme.step(tracks[7], -1)).toBe(true);
  expect(await take(3)).toEqual(["g.mp3", "h.mp3", "a.mp3"]);
  programme.step(tracks.at(-1), -1);
  expect(await next()).toBe("h.mp3");
  programme.step(tracks.at(-1), 1);
  expect(await take(2)).toEqual(["a.mp3", "b.mp3"]);
  programme.step(tracks.at(-2), 1);
  expect(await next()).toBe("b.mp3");
});

test("previous goes back through a shuffle, and over a bad track", async () => {
  const shuffled = listenTo(folder, { shuffle: true });
  const heard = await shuffled.take(4);
  shuffled.programme.step(shuffled.tracks[3], -1);
  expect(await shuffled.take(2)).toEqual(heard.slice(2));
  const holed = listenTo(stick(["a.mp3", "c.mp3"], { "b.mp3": "junk" }));
  await holed.take(2);
  holed.programme.step(holed.tracks[1], -1);
  expect(await holed.next()).toBe("a.mp3");
});

test.each([false, true])("a jump plays that entry, with shuffle %p", async (shuffle) => {
  const { programme, next, fault } = listenTo(folder, { shuffle });
  for (const entry of [3, 3, 8, 1]) {
    programme.jump(entry);
    expect(await next()).toBe(SONGS[entry - 1]);
  }
  programme.jump(9);
  expect(await fault()).toEqual(faultWith(16, "has 8 entries, not 9"));
});

test.each([
  ["a folder", folder, 8],
  ["a single file", `${folder}/a.mp3`, 1],
])("with repeat off %s ends, until repeat or a jump starts it again", async (_, path, count) => {
  const listener = listenTo(path, { repeat: false });
  expect((await listener.take(count + 2)).slice(count)).toEqual([null, null]);
  expect(listener.programme.step(listener.tracks.at(-1), 1)).toBe(count > 1);
  listener.programme.jump(0);
  expect(await listener.take(count + 1)).toEqual([...SONGS.slice(0, count), null]);
  listener.settings.repeat = true;
  expect(await listener.next()).toBe("a.mp3");
});
