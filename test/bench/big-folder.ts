// Compares a large folder with a small one, and a large file with a small one: npx bun test/bench/big-folder.ts
import { copyFileSync, linkSync, mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { cleanUp } from "../support/clean-up.ts";
import { MAIN_HZ, programmeFile } from "../support/programme.ts";
import { executable, play } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { statusKb } from "./process-cost.ts";

const RUNS = 3;
const LISTEN_SECONDS = 3;
/** File systems limit the links to one file. */
const LINKS_PER_FILE = 10_000;

function folderOf(tracks: number, tracksPerAlbum: number) {
  const folder = tempFolder();
  const originals = tempFolder();
  const paths = [];
  for (let track = 0; track < tracks; track++) {
    const original = `${originals}/${Math.floor(track / LINKS_PER_FILE)}`;
    if (track % LINKS_PER_FILE === 0) copyFileSync(programmeFile(MAIN_HZ, 10), original);
    const album = `Album ${Math.floor(track / tracksPerAlbum)}`;
    if (track % tracksPerAlbum === 0) mkdirSync(`${folder}/${album}`);
    paths.push(`${album}/Artist ${track % 977} - Song ${track}.mp3`);
    linkSync(original, `${folder}/${paths.at(-1)}`);
  }
  writeFileSync(`${folder}/all.m3u`, paths.map((path) => `#EXTINF:10,${path}\n${path}\n`).join(""));
  return folder;
}

/** Ten seconds of the programme, then silence that takes no room on the disk. */
function wavOf(sizeBytes: number) {
  const wav = readFileSync(programmeFile(MAIN_HZ, 10, "wav"));
  const lengthAt = wav.indexOf("data") + 4;
  wav.writeUInt32LE(sizeBytes - 8, 4);
  wav.writeUInt32LE(sizeBytes - lengthAt - 4, lengthAt);
  const path = `${tempFolder({ "a.wav": wav })}/a.wav`;
  truncateSync(path, sizeBytes);
  return path;
}

async function listenOnce(args: string[]) {
  const card = new VirtualCard();
  const start = card.now();
  using player = play(card, ...args);
  await card.untilPitch(MAIN_HZ, 15_000).catch(() => {
    throw new Error(`no sound from ${args.join(" ")}:\n${player.output}`);
  });
  await card.listen(LISTEN_SECONDS);
  const heard = card.heard(start);
  const firstSound = heard.firstSound();
  const peakKb = statusKb(player.pid, "VmHWM");
  return {
    startMs: firstSound * 1000,
    silenceMs: heard.between(firstSound + 0.2).longestSilenceMs(),
    peakMb: peakKb / 1024,
  };
}

async function measure(...args: string[]) {
  const runs = [];
  while (runs.length < RUNS) runs.push(await listenOnce(args));
  const median = (name: string) => Math.round(runs.map((run) => run[name]).sort((a, b) => a - b)[RUNS >> 1]);
  return {
    "first sound, ms": median("startMs"),
    "longest silence, ms": Math.round(Math.max(...runs.map((run) => run.silenceMs))),
    "peak memory, MB": median("peakMb"),
  };
}

try {
  executable();
  const [small, flat, albums] = [folderOf(50, 50), folderOf(50_000, 50_000), folderOf(50_000, 10)];
  console.table({
    "50 tracks": await measure(small),
    "50,000 in one folder": await measure(flat),
    "the same, shuffled": await measure(flat, "--set", "shuffle=on"),
    "50,000 in 5,000 folders, shuffled": await measure(albums, "--set", "shuffle=on"),
    "50,000 in an M3U": await measure(`${albums}/all.m3u`),
    "a 2 MB file": await measure(wavOf(2e6)),
    "a 2 GB file": await measure(wavOf(2e9)),
  });
} finally {
  cleanUp();
}
