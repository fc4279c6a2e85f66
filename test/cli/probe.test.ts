import { expect, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { ProbeListener } from "../../src/sources/probe/probe-listener.ts";
import { atEnd } from "../support/clean-up.ts";
import { Heard } from "../support/heard.ts";
import { MAIN_HZ, programmeFile } from "../support/programme.ts";
import { startStation } from "../support/station.ts";
import { runSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { settle, VirtualClock } from "../support/virtual-clock.ts";

const cwd = tempFolder();

function ffmpeg(command: string) {
  const result = Bun.spawnSync(["ffmpeg", "-v", "error", "-y", ...command.split(" ")], { cwd });
  if (!result.success) throw new Error(String(result.stderr));
  return result.stdout;
}

async function probe(...args: string[]) {
  const { code, stdout } = await runSteadycast(["probe", ...args], { cwd });
  return { exit: code, ...JSON.parse(stdout) };
}

/** The left channel, as ffmpeg reads the file. */
function heardIn(file: string) {
  return new Heard(new Float32Array(new Uint8Array(ffmpeg(`-i ${file} -af pan=mono|c0=c0 -f f32le -`)).buffer), 44_100);
}

const tone = (rate = 44_100) => `-f lavfi -i sine=${MAIN_HZ}:r=${rate}:d=1`;
ffmpeg(
  `${tone()} -ac 2 -b:a 128k -metadata artist=Ann -metadata title=Tagged tagged.mp3 -ac 2 plain.mp3 -ac 2 tone.flac`,
);

test("a file is described, and its WAV holds what ffmpeg decodes", async () => {
  const report = await probe("tagged.mp3", "--wav", "out.wav");
  expect(report).toMatchObject({
    exit: 0,
    codec: "mp3",
    rate: 44_100,
    channels: 2,
    bitrate: 128,
    title: "Ann - Tagged",
    seconds: 1,
  });
  const [ours, theirs] = [heardIn("out.wav").samples, heardIn("tagged.mp3").samples];
  expect(ours.length).toBe(theirs.length);
  expect(ours.every((sample, at) => Math.abs(sample - theirs[at]) < 1.5 / 32_768)).toBe(true);
});

test("a list plays once without a gap, past its bad entries, titled by the list, the tags, then the name", async () => {
  writeFileSync(`${cwd}/junk.mp3`, "<html>Not found</html>");
  writeFileSync(`${cwd}/list.m3u`, "#EXTINF:1,Listed\ntagged.mp3\njunk.mp3\ntagged.mp3\ngone.mp3\ntone.flac");
  const report = await probe("list.m3u", "--wav", "list.wav");
  expect(report).toMatchObject({
    exit: 0,
    seconds: 3,
    titles: ["Listed", "Ann - Tagged", "tone"],
    skipped: [{ code: 19 }, { code: 16 }],
  });
  const heard = heardIn("list.wav");
  expect([heard.seconds, heard.longestSilenceMs()]).toEqual([3, 0]);
});

test("a track at another rate keeps its pitch in the WAV", async () => {
  ffmpeg(`${tone(22_050)} low.wav`);
  writeFileSync(`${cwd}/rates.m3u`, "plain.mp3\nlow.wav");
  expect(await probe("rates.m3u", "--wav", "rates.wav")).toMatchObject({ exit: 0, rate: 44_100, seconds: 2 });
  expect(heardIn("rates.wav").between(1.1, 1.9).pitch()).toBeCloseTo(MAIN_HZ, 0);
});

test("a station is heard for the seconds asked for, with its title", async () => {
  const station = await startStation();
  station.title = "It's A; B";
  expect(await probe(station.url, "--seconds", "2.5")).toMatchObject({
    exit: 0,
    codec: "mp3",
    title: "It's A; B",
    seconds: 2.5,
  });
});

test("a PLS that leads to HLS plays, and is read again when the token in it expires", async () => {
  ffmpeg("-f lavfi -i sine=997:d=6 -c:a aac -f hls -hls_time 1 -hls_list_size 0 hls.m3u8");
  let token = 1;
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const [, first, file] = new URL(request.url).pathname.split("/");
      if (first === "listen") return new Response(`[playlist]\nFile1=${token}/hls.m3u8`);
      if (file === "hls3.ts") token = 2;
      return first === String(token) ? new Response(Bun.file(`${cwd}/${file}`)) : new Response(null, { status: 403 });
    },
  });
  atEnd(() => server.stop(true));
  expect(await probe(`${server.url}listen`)).toMatchObject({ exit: 0, codec: "aac", seconds: expect.closeTo(6, 0) });
  expect(token).toBe(2);
});

test("a failure is JSON with its code and no password, and leaves an earlier WAV alone", async () => {
  const folder = tempFolder({ "kept.wav": "earlier" });
  const report = await probe("http://ann:secret@:80/", "--wav", `${folder}/kept.wav`);
  expect(report).toEqual({
    exit: 1,
    url: "http://ann:***@:80/",
    error: { code: 8, reason: expect.not.stringContaining("secret") },
  });
  expect([readdirSync(folder), readFileSync(`${folder}/kept.wav`, "utf8")]).toEqual([["kept.wav"], "earlier"]);
});

test.each([[[]], [["plain.mp3", "--seconds", "soon"]], [["plain.mp3", "--wav", "no/such/folder.wav"]]])(
  "probe %j is a usage error of one line",
  async (args) => {
    const { code, stderr } = await runSteadycast(["probe", ...args], { cwd });
    expect([code, stderr.trim().split("\n").length]).toEqual([2, 1]);
  },
);

/** Sends this much of a programme, and then nothing. */
async function hearStation(bytes: number, limitSeconds?: number) {
  const clock = new VirtualClock();
  const listener = new ProbeListener({ clock, limitSeconds, signal: new AbortController().signal });
  const chunks = [readFileSync(programmeFile(MAIN_HZ, 10)).subarray(0, bytes)];
  const drained = Promise.withResolvers();
  const closed = Promise.withResolvers();
  const read = async () => {
    if (chunks.length === 0) drained.resolve(null);
    return chunks.shift() ?? closed.promise;
  };
  const track = { reader: { read, close: () => closed.resolve(null) }, pace: "live", location: "station" };
  const outcome = listener.hear(track).catch((fault) => fault.code);
  await drained.promise;
  await settle();
  await clock.advance(20_000);
  return outcome;
}

test("probe ends by itself: a station that never ends is fine, and one that stalls is error 11", async () => {
  expect(await hearStation(160_000)).toBeUndefined();
  expect(await hearStation(8_000)).toBe(11);
  expect(await hearStation(160_000, 60)).toBe(11);
});
