// Fail-overs to a backup that is far away, has the same programme, or is louder.
import { type AddressInfo, connect, createServer } from "node:net";
import { type Feed, LiveStation } from "../../../src/demo/live-station.ts";
import { encode } from "../../media/support/encode.ts";
import type { Heard } from "../../support/heard.ts";
import { MUSIC_RATE_HZ, musicFile, musicSamples } from "../../support/music.ts";
import { BACKUP_HZ } from "../../support/programme.ts";
import { startStation } from "../../support/station.ts";
import type { Scenario } from "./scenario.ts";
import { FAULT_SECONDS, onAir, prepareStations, STREAM_PLAYERS } from "./stream-scenarios.ts";
import { SETTLED_SECONDS, type Trial } from "./trial.ts";

const END_SECONDS = 35;
/** Icecast's burst at 320 kbit/s. */
const SHORT_BURST_SECONDS = 1.6;
/** A name look-up, a redirect and TLS. */
const FAR_ANSWER_MS = 1500;
const MUSIC_SECONDS = 130;
const PACKET_SECONDS = 0.025;
const MIRROR_LAG_SECONDS = 1.3;
const LOUDER_DB = 9;

/** The same URL, by way of a relay that is slow to connect. */
async function farAway(url: string, trial: Trial) {
  const far = new URL(url);
  const port = Number(far.port);
  const relay = createServer(async (client) => {
    client.on("error", () => {});
    await Bun.sleep(FAR_ANSWER_MS);
    const server = connect(port, "127.0.0.1").on("error", () => client.destroy());
    client
      .on("close", () => server.destroy())
      .pipe(server)
      .pipe(client);
  });
  await new Promise<void>((resolve) => relay.listen(0, "127.0.0.1", resolve));
  trial.held.defer(() => void relay.close());
  far.port = String((relay.address() as AddressInfo).port);
  return far.href;
}

async function failOver(trial: Trial, main: LiveStation, backupUrl: string, condition: "hung" | "killed") {
  trial.play([trial.held.use(main).url, backupUrl]);
  await trial.allowForStart();
  await trial.until(FAULT_SECONDS);
  main.set(condition);
  await trial.until(END_SECONDS);
  return () => trial.heard(SETTLED_SECONDS, END_SECONDS - 1).longestSilenceMs();
}

async function farBackup(trial: Trial) {
  const burstSeconds = SHORT_BURST_SECONDS;
  const backup = trial.held.use(await startStation({ hz: BACKUP_HZ, burstSeconds }));
  const silence = await failOver(trial, await startStation({ burstSeconds }), await farAway(backup.url, trial), "hung");
  return () => ({ silence: silence(), endsOn: onAir(trial, END_SECONDS - 1) });
}

let music: Record<"main" | "mirror" | "louder", Uint8Array> | undefined;
let original: Float32Array;

function prepareMusic() {
  const mp3 = (seed: number, options: string) =>
    encode("mp3", `ffmpeg -v error -i ${musicFile(seed, MUSIC_SECONDS)} ${options} -write_xing 0 -id3v2_version 0 OUT`);
  original ??= envelope(musicSamples(1, MUSIC_SECONDS), MUSIC_RATE_HZ);
  music ??= {
    main: mp3(1, "-af volume=-6dB -b:a 128k"),
    mirror: mp3(1, "-af volume=-6dB -b:a 96k"),
    louder: mp3(1, `-af volume=${LOUDER_DB - 6}dB,areverse -b:a 128k`),
  };
}

function musicStation(name: keyof typeof music, lagSeconds = 0) {
  const bytes = music[name];
  const edge = (index: number) =>
    Math.max(0, Math.round(((index * PACKET_SECONDS - lagSeconds) * bytes.length) / MUSIC_SECONDS));
  const packet = (index: number) => bytes.subarray(edge(index), edge(index + 1));
  const feed: Feed = { contentType: "audio/mpeg", packetSeconds: PACKET_SECONDS, silence: new Uint8Array(), packet };
  return LiveStation.start({ name, feed });
}

const ENVELOPE_MS = 2;

/** The change in level from each step to the next, which any encoder and rate keeps. */
function envelope(samples: ArrayLike<number>, rateHz: number) {
  const levels = new Float32Array(Math.floor((samples.length * 1000) / rateHz / ENVELOPE_MS));
  for (let n = 0; n < samples.length; n++) levels[Math.floor((n * 1000) / rateHz / ENVELOPE_MS)] += samples[n] ** 2;
  return levels.map((power, at) => Math.sqrt(power) - Math.sqrt(levels[at - 1] ?? power));
}

/** Where in the music this began. */
function placeMs({ samples, rate }: Heard) {
  const part = envelope(samples, rate);
  let best = { at: 0, likeness: 0 };
  for (let at = 0; at + part.length < original.length; at++) {
    let [product, power] = [0, 0];
    for (let n = 0; n < part.length; n++) {
      product += part[n] * original[at + n];
      power += original[at + n] ** 2;
    }
    if (product / Math.sqrt(power) > best.likeness) best = { at, likeness: product / Math.sqrt(power) };
  }
  return best.likeness > 0 ? best.at * ENVELOPE_MS : null;
}

async function mirror(trial: Trial) {
  const backup = trial.held.use(await musicStation("mirror", MIRROR_LAG_SECONDS));
  const silence = await failOver(trial, await musicStation("main"), backup.url, "killed");
  return () => {
    const [before, after] = [FAULT_SECONDS - 2, FAULT_SECONDS + 8];
    const [from, to] = [before, after].map((at) => placeMs(trial.heard(at, at + 2)));
    const jump = from === null || to === null ? null : Math.abs(to - from - 1000 * (after - before));
    return { silence: silence(), jump };
  };
}

async function loudBackup(trial: Trial) {
  const backup = trial.held.use(await musicStation("louder"));
  const silence = await failOver(trial, await musicStation("main"), backup.url, "killed");
  return () => {
    const before = trial.heard(FAULT_SECONDS - 6, FAULT_SECONDS + 2).levelDb();
    const step = Math.abs(trial.heard(FAULT_SECONDS + 5, FAULT_SECONDS + 13).levelDb() - before);
    return { silence: silence(), step: Number.isFinite(step) ? step : null };
  };
}

export const BACKUP_SCENARIOS: Scenario[] = [
  {
    name: "far_backup",
    about: "A short burst, and a far backup",
    round: "far backup",
    players: STREAM_PLAYERS,
    prepare: prepareStations,
    run: farBackup,
  },
  {
    name: "mirror",
    about: "The backup is a mirror, 1.3 s behind",
    round: "music",
    players: STREAM_PLAYERS,
    prepare: prepareMusic,
    run: mirror,
  },
  {
    name: "loud_backup",
    about: `The backup is ${LOUDER_DB} dB louder`,
    round: "music",
    players: [...STREAM_PLAYERS, "steadycast-level"],
    prepare: prepareMusic,
    run: loudBackup,
  },
];
