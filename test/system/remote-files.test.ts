import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { serve } from "../sources/http/scripted-server.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { startStation } from "../support/station.ts";
import { play, runSteadycast } from "../support/steadycast.ts";
import { VirtualCard } from "../support/virtual-card.ts";

/** As a script serves files: with no length, no date and no ranges. */
function serveUnsized(files: Record<string, string | Buffer>) {
  return serve(({ path }) => {
    const body = Buffer.from(files[path]);
    const head = `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n`;
    return Buffer.concat([Buffer.from(head), body, Buffer.from("\r\n0\r\n\r\n")]);
  });
}

const song = (hz: number, seconds: number) => readFileSync(programmeFile(hz, seconds));

test.concurrent("a list of files of unstated length plays each once, with its title, and nothing has failed", async () => {
  const list = "#EXTM3U\n#EXTINF:4,One\n1\n#EXTINF:4,Two\n2\n#EXTINF:4,Three\n3\n";
  const files = { "/list": list, "/1": song(MAIN_HZ, 4), "/2": song(BACKUP_HZ, 4), "/3": song(THIRD_HZ, 4) };
  const server = await serveUnsized(files);
  const card = new VirtualCard();
  using player = play(card, `${server.url}/list`);
  await card.untilPitch(THIRD_HZ);
  await player.untilOutput(/title: One.*title: Two.*title: Three/s);
  const songs = server.requests.map(({ path }) => path).filter((path) => path !== "/list");
  expect(songs.slice(0, 3)).toEqual(["/1", "/2", "/3"]);
  expect(player.output).not.toContain("closed");
});

test.concurrent("probe goes once through a list of files of unstated length", async () => {
  const server = await serveUnsized({ "/list": "#EXTM3U\n1\n2\n", "/1": song(MAIN_HZ, 4), "/2": song(THIRD_HZ, 4) });
  const tracksOf = async (path) => JSON.parse((await runSteadycast(["probe", server.url + path])).stdout).tracks;
  expect([await tracksOf("/list"), await tracksOf("/1")]).toEqual([2, 1]);
});

test.concurrent("a triggered message of unstated length plays", async () => {
  const server = await serveUnsized({ "/list": "#EXTM3U\nsay\n", "/say": song(THIRD_HZ, 4) });
  const [card, station] = [new VirtualCard(), await startStation()];
  using player = play(card, station.url, "--set", `triggered_playlist=${server.url}/list`);
  await card.untilPitch(MAIN_HZ);
  station.title = "BARIX song 1";
  await card.untilPitch(THIRD_HZ);
  await player.untilOutput(/message ends/);
});

test.concurrent("with repeat off, a clip shorter than the card's buffer is played whole, and play ends", async () => {
  const card = new VirtualCard();
  using player = play(card, programmeFile(MAIN_HZ, 0.2, "wav"), "--set", "repeat=off");
  expect(await player.exited).toBe(0);
  const { samples, rate } = card.heard();
  const isLoud = (sample: number) => Math.abs(sample) > 0.01;
  expect((samples.findLastIndex(isLoud) - samples.findIndex(isLoud)) / rate).toBeCloseTo(0.2, 2);
});
