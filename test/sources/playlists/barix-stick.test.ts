import { expect, spyOn, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { systemClock } from "../../../src/common/clock.ts";
import { PlaceFile } from "../../../src/device/store/place-file.ts";
import { stateFiles } from "../../../src/device/store/state-files.ts";
import { PlaceKeeper } from "../../../src/player/place-keeper.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { VirtualClock } from "../../support/virtual-clock.ts";
import { faultWith, listenTo, stick } from "./listener.ts";

const SONGS = Array.from({ length: 12 }, (_, at) => `album${at % 2}/${String(at).padStart(2, "0")}.mp3`).sort();

function play(url: string, media_dir: string, isAutoplay = true) {
  return listenTo(url, { media_dir }, systemClock, { stickRules: () => ({ isAutoplay }) });
}

function expectShuffled(heard: string[]) {
  expect(heard).not.toEqual(SONGS);
  expect(heard.toSorted()).toEqual(SONGS);
}

test.each(["file://backup.m3u", "lists/day.PLS", "playlist.m3u"])(
  "%s on a stick that lacks it plays each track once a round, shuffled, whatever __exstr.m3u lists",
  async (url) => {
    const listener = play(url, stick(SONGS, { "__exstr.m3u": SONGS.join("\r\n") }));
    expectShuffled(await listener.take(12));
    expectShuffled(await listener.take(12));
    expect(listener.warnings.length > 0).toBe(url !== "playlist.m3u");
  },
);

test("the stick stands in neither without autoplay, nor for a track, a station or a message's list", async () => {
  const media_dir = stick(SONGS);
  expect(await play("backup.m3u", media_dir, false).fault()).toEqual(faultWith(102, "was not found"));
  expect(await play("jingle.mp3", media_dir).fault()).toEqual(faultWith(102, "was not found"));
  expect(await play("www.radio.example/live.m3u", media_dir).fault()).toEqual(faultWith(102, "put http://"));
  expect(await listenTo("messages.m3u", { media_dir }).fault()).toEqual(faultWith(102, "was not found"));
  expect(await play("playlist.m3u", media_dir, false).take(12)).toEqual(SONGS);
});

test("shuffle.txt shuffles the stick's lists and folders, and nothing else", async () => {
  const list = { "day.m3u": SONGS.join("\n") };
  const media_dir = stick(SONGS, { ...list, "SHUFFLE.TXT": "" });
  for (const url of ["day.m3u", media_dir]) expectShuffled(await play(url, media_dir, false).take(12));
  expect(await play(`${stick(SONGS, list)}/day.m3u`, media_dir).take(12)).toEqual(SONGS);
  expect(await listenTo("day.m3u", { media_dir }).take(12)).toEqual(SONGS);
});

/** One run of the box: hears that many tracks, opens one more ahead, and shuts down. */
async function run(state: string, url: string, settings: object, count: number, more = {}) {
  const file = new PlaceFile(stateFiles(state), systemClock);
  const bookmarks = new PlaceKeeper(url, file);
  const listener = listenTo(url, settings, systemClock, { bookmarks, ...more });
  const heard = await listener.take(count);
  await listener.next();
  bookmarks.noteHeard(listener.tracks[count - 1].location);
  await file.flush();
  return heard.join(" ");
}

test("a restart goes on from the track that was heard, through nested lists and repeated entries", async () => {
  const lists = { "day.m3u": "j.mp3\na.mp3\nj.mp3\nin.m3u\nd.mp3", "in.m3u": "b.mp3\nc.mp3" };
  const [state, media_dir] = [tempFolder(), stick(["a.mp3", "b.mp3", "c.mp3", "d.mp3", "j.mp3"], lists)];
  const hear = (count: number, more = {}) => run(state, "day.m3u", { media_dir }, count, more);
  expect(await hear(3)).toBe("j.mp3 a.mp3 j.mp3");
  expect(await hear(2, { isTrial: true })).toBe("j.mp3 a.mp3");
  expect(await hear(3)).toBe("j.mp3 b.mp3 c.mp3");
  expect(await hear(4)).toBe("c.mp3 d.mp3 j.mp3 a.mp3");
  rmSync(`${media_dir}/a.mp3`);
  expect(await hear(2)).toBe("j.mp3 b.mp3");
  writeFileSync(`${media_dir}/day.m3u`, "d.mp3\nc.mp3");
  expect(await hear(1)).toBe("d.mp3");
});

test("a list that has played out starts from its top, as it does with a damaged file of places", async () => {
  const settings = { media_dir: stick(["a.mp3", "b.mp3", "c.mp3"]), repeat: false };
  const state = tempFolder();
  await run(state, ".", settings, 3);
  expect(await run(state, ".", settings, 2)).toBe("a.mp3 b.mp3");
  for (const damaged of ["", "{", "7", "[7]", '[[".",[null]]]']) {
    writeFileSync(`${state}/places.json`, damaged);
    expect(await run(state, ".", settings, 2)).toBe("a.mp3 b.mp3");
  }
});

test("a day of tracks makes a write every ten minutes, and the last place is not lost", async () => {
  const [clock, files] = [new VirtualClock(), stateFiles(tempFolder())];
  const write = spyOn(files, "write").mockResolvedValue();
  const file = new PlaceFile(files, clock);
  await file.take("day.m3u");
  for (let track = 0; track < 1440; track++) {
    file.keep("day.m3u", [[`${track}.mp3`, 0]]);
    await clock.advance(60_000);
  }
  await clock.advance(600_000);
  expect(write.mock.calls.length).toBeWithin(140, 152);
  expect(write.mock.lastCall[1]).toContain("1439.mp3");
});
