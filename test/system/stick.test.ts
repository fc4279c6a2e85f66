import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { wavHeader } from "../../src/media/containers/pcm/wav-header.ts";
import { BACKUP_HZ, MAIN_HZ, programme, programmeFile, RATE, THIRD_HZ } from "../support/programme.ts";
import { startStation } from "../support/station.ts";
import { play } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

const FIRST_SONG_SECONDS = 14;

async function shopWithStationDown(switchImmediately: boolean) {
  const station = await startStation();
  station.set("killed");
  const stick = tempFolder({
    "1.mp3": readFileSync(programmeFile(BACKUP_HZ, FIRST_SONG_SECONDS)),
    "2.mp3": readFileSync(programmeFile(THIRD_HZ, 30)),
    "playlist.m3u": "1.mp3\n2.mp3\n",
  });
  const card = new VirtualCard();
  const settings = [`media_dir=${stick}`, `usb_backup_switch_immediately=${Number(switchImmediately)}`];
  const player = play(card, station.url, "playlist.m3u", ...settings.flatMap((setting) => ["--set", setting]));
  await card.untilPitch(BACKUP_HZ);
  const songStart = card.heard().firstSound();
  station.set("healthy");
  const songHeardSeconds = (await card.untilPitch(MAIN_HZ)) - songStart;
  return { station, card, player, songHeardSeconds };
}

test.concurrent("an album cut into tracks plays without a gap or a click, past a bad file", async () => {
  const pcm = Buffer.from(programme(MAIN_HZ, 6).buffer);
  const cuts = [0, 50_001, 63_000, 140_007, pcm.length / 4].map((frame) => frame * 4);
  const tracks = cuts.slice(1).map((end, index) => pcm.subarray(cuts[index], end));
  const files = tracks.map((track, index) => [
    `${index * 4}.wav`,
    Buffer.concat([wavHeader(RATE, track.length), track]),
  ]);
  const card = new VirtualCard();
  using player = play(card, tempFolder({ ...Object.fromEntries(files), "5.mp3": "<html>Not found</html>" }));
  await card.untilPitch(MAIN_HZ);
  await card.listen(5);
  const start = card.heard().firstSound();
  const heard = card.heard(start + 0.2, start + 5);
  expect([heard.longestSilenceMs(), heard.clicks(MAIN_HZ)]).toEqual([0, 0]);
  expect(player.output).toContain("5.mp3");
});

test.concurrent("a song on the stick is played to its end, and the next outage goes on with the next song", async () => {
  const { station, card, player, songHeardSeconds } = await shopWithStationDown(false);
  expect(songHeardSeconds).toBeGreaterThan(FIRST_SONG_SECONDS - 0.5);
  station.set("killed");
  await card.untilPitch(THIRD_HZ);
  await player.stop();
});

test.concurrent("usb_backup_switch_immediately leaves the song as soon as the station is steady", async () => {
  const { player, songHeardSeconds } = await shopWithStationDown(true);
  expect(songHeardSeconds).toBeLessThan(FIRST_SONG_SECONDS - 0.5);
  await player.stop();
});
