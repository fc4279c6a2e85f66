// What ffmpeg and GStreamer really send, through the real input.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { parseSdp } from "../../../src/sources/rtp/sdp.ts";
import { run } from "../../support/background.ts";
import { Heard } from "../../support/heard.ts";
import { MAIN_HZ, programme, programmeFile } from "../../support/programme.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { capture, onTime } from "./capture.ts";
import { listen, rtpPacket } from "./link.ts";

const TONE = programmeFile(MAIN_HZ, 3, "wav");
const folder = tempFolder();

/** Barix's table: payload type, encoding, rate and channels. */
const SAMPLED = `0 ulaw 8000 1, 109 ulaw 12000 1, 97 ulaw 24000 1, 100 ulaw 32000 1, 8 alaw 8000 1, 110 alaw 12000 1,
  98 alaw 24000 1, 101 alaw 32000 1, 10 be 44100 2, 11 be 44100 1, 96 be 8000 1, 111 be 12000 1, 99 be 24000 1,
  102 be 32000 1, 103 be 48000 2, 104 le 8000 1, 112 le 12000 1, 105 le 24000 1, 106 le 32000 1, 107 le 44100 2,
  108 le 48000 2`
  .split(/,\s*/)
  .map((row) => row.split(" "))
  .map(([type, kind, rate, channels]) => ({
    type,
    kind,
    rate: Number(rate),
    channels,
    codec: kind.endsWith("law") ? kind : "pcm",
  }));

const FFMPEG_CODECS = { ulaw: "pcm_mulaw", alaw: "pcm_alaw", be: "pcm_s16be", le: "pcm_s16le" };
const AAC = "-c:a aac -aac_pns 0 -aac_coder fast -b:a 128k";
const FFMPEG = [
  ...SAMPLED.map((row) => ({ ...row, how: `-c:a ${FFMPEG_CODECS[row.kind]} -ac ${row.channels}` })),
  { type: 9, codec: "g722", rate: 16_000, clock: 8000, how: "-c:a g722 -ac 1" },
  { type: 14, codec: "mp3", rate: 44_100, clock: 90_000, how: "-c:a libmp3lame -b:a 128k" },
  { type: 14, codec: "mp3", rate: 22_050, clock: 90_000, how: "-c:a libmp3lame -b:a 48k -ac 1" },
  { type: 14, codec: "mp2", rate: 48_000, clock: 90_000, how: "-c:a mp2 -b:a 384k -pkt_size 500" },
  { type: 124, codec: "aac", rate: 44_100, how: AAC },
  { type: 124, codec: "aac", rate: 48_000, how: `${AAC} -af pan=mono|c0=c0 -pkt_size 200` },
  { type: 125, codec: "opus", rate: 48_000, how: "-c:a libopus" },
  { type: 97, codec: "pcm", rate: 48_000, how: "-c:a pcm_s24be", query: "&codec=L24/48000/2" },
  { type: 97, codec: "aac", rate: 32_000, how: AAC, query: "&codec=AAC&rate=32000&config=1290" },
  {
    type: 97,
    codec: "aac",
    rate: 48_000,
    how: `${AAC} -rtpflags latm`,
    query: "&codec=MP4A-LATM/48000/2&config=400023203fc0",
  },
];

// GStreamer has no payloader for little-endian PCM, or for G.711 at other rates.
const GSTREAMER = [
  ...SAMPLED.filter(({ kind }) => kind === "be").map((row) => ({ ...row, how: "rtpL16pay" })),
  { type: 0, codec: "ulaw", rate: 8000, channels: 1, how: "mulawenc ! rtppcmupay" },
  { type: 8, codec: "alaw", rate: 8000, channels: 1, how: "alawenc ! rtppcmapay" },
  { type: 14, codec: "mp3", rate: 44_100, clock: 90_000, how: "lamemp3enc target=bitrate cbr=true ! rtpmpapay" },
  { type: 14, codec: "mp2", rate: 48_000, clock: 90_000, how: "twolamemp2enc ! rtpmpapay" },
  { type: 125, codec: "opus", rate: 48_000, how: "opusenc ! rtpopuspay" },
  {
    type: 96,
    codec: "pcm",
    rate: 48_000,
    how: "rtpL24pay max-ptime=1000000",
    query: "&codec=L24&rate=48000&channels=2",
  },
];

async function encoded(name: string, command: string) {
  const { code, stderr } = await run(command.replace("OUT", `${folder}/${name}`).split(" "));
  if (code !== 0) throw new Error(stderr);
  return `${folder}/${name}`;
}

/** These GStreamer can pack but, without its larger plug-in sets, not encode. */
const [heAac, lcAac, g722] = await Promise.all([
  encoded("he.aac", `fdkaac -S -p 5 -b 64 -f 2 -o OUT ${TONE}`),
  programmeFile(MAIN_HZ, 3, "aac"),
  encoded("a.g722", `ffmpeg -v error -i ${TONE} -ar 16000 -ac 1 OUT`),
]);
const PACKED = [
  { type: 124, codec: "aac", rate: 44_100, from: `filesrc location=${lcAac} ! aacparse ! rtpmp4gpay` },
  {
    type: 126,
    codec: "he-aac",
    rate: 44_100,
    clock: 22_050,
    from: `filesrc location=${heAac} ! aacparse ! rtpmp4gpay`,
  },
  {
    type: 9,
    codec: "g722",
    rate: 16_000,
    packetMs: 20,
    from: `filesrc location=${g722} blocksize=160 ! audio/G722,rate=16000,channels=1 ! rtpg722pay`,
  },
];

const chainOf = ({ from, rate, channels = 2, how }) =>
  from ??
  `filesrc location=${TONE} ! wavparse ! audioconvert ! audioresample ! audio/x-raw,rate=${rate},channels=${channels} ! audioconvert ! ${how}`;
const [fromFfmpeg, fromGstreamer] = await Promise.all([
  capture(FFMPEG.length, (ports) => {
    const outputs = FFMPEG.map(
      ({ how, rate, type }, n) => `${how} -ar ${rate} -payload_type ${type} -f rtp rtp://127.0.0.1:${ports[n]}`,
    );
    return `ffmpeg -v error -re -i ${TONE} -sdp_file ${folder}/all.sdp ${outputs.join(" ")}`.split(" ");
  }),
  capture(GSTREAMER.length + PACKED.length, (ports) => {
    const chains = [...GSTREAMER, ...PACKED].map(
      (row, n) => `${chainOf(row)} pt=${row.type} ! udpsink host=127.0.0.1 port=${ports[n]}`,
    );
    return `gst-launch-1.0 -q ${chains.join(" ")}`.split(" ");
  }),
]);

const CASES = [
  ...FFMPEG.map((row, n) => ({ ...row, sender: "ffmpeg", packets: fromFfmpeg[n] })),
  ...[...GSTREAMER, ...PACKED].map((row, n) => ({ ...row, sender: "GStreamer", packets: fromGstreamer[n] })),
];
const URL = "rtp://:4444?buffer=200";

/** From a raw file, GStreamer sends G.722 with timestamps that do not keep time. */
function arrivals(packets, { packetMs, clock, rate }) {
  return packetMs ? packets.map((bytes, n) => ({ bytes, atMs: n * packetMs })) : onTime(packets, clock ?? rate);
}

function expectTone(heard, codec = "") {
  const steady = heard.between(1, 2.9);
  expect(steady.longestSilenceMs()).toBe(0);
  expect(Math.abs(steady.pitch() - MAIN_HZ)).toBeLessThan(1);
  expect(steady.levelDb()).toBeWithin(-12.5, -10.5);
  // At the top of a mark, G.711's own steps are as tall as a click.
  const judged = new Heard(
    steady.samples.map((sample) => sample * (codec.endsWith("law") ? 0.5 : 1)),
    steady.rate,
  );
  expect(judged.clicks(MAIN_HZ)).toBe(0);
}

test.each(CASES)("$sender's $codec at $rate Hz on type $type plays in tune and unbroken", ({ packets, ...row }) => {
  const { heard, report } = listen(arrivals(packets, row), { url: URL + (row.query ?? ""), seconds: 2.9 });
  expect(report).toMatchObject({ fault: null, format: { codec: row.codec, rateHz: row.rate } });
  expect(report.packets).toMatchObject({ lost: 0, rejected: 0 });
  expectTone(heard, row.codec);
});

test.each(CASES.filter(({ codec, type }) => !["pcm", "ulaw", "alaw"].includes(codec) || type === "0"))(
  "a lost packet of $sender's $codec at $rate Hz on type $type is concealed without a click",
  ({ packets, ...row }) => {
    const sent = arrivals(packets, row);
    const lost = sent.find(({ atMs }) => atMs > 1100);
    const { heard, packets: counters } = listen(
      sent.filter((datagram) => datagram !== lost),
      { url: URL + (row.query ?? ""), seconds: 2.9 },
    );
    expect(heard.between(1, 2.9).clicks(MAIN_HZ)).toBe(0);
    expect(heard.between(1, 2.9).longestSilenceMs()).toBeLessThan(lost.bytes.length > 1000 ? 200 : 1);
    expect(counters.lost).toBe(1);
  },
);

test("ffmpeg's own SDP file is read", () => {
  const { paths, formats } = parseSdp(readFileSync(`${folder}/all.sdp`));
  expect(paths).toMatchObject([{ host: "127.0.0.1" }]);
  expect(formats[0]).toMatchObject({ encoding: "PCMU", clockHz: 8000 });
});

function inChunks(path: string, kbps: number, bytes: number, dress = (chunk: Buffer, _n: number) => chunk) {
  const file = readFileSync(path);
  return Array.from({ length: Math.ceil(file.length / bytes) }, (_, n) => ({
    atMs: ((n + 1) * bytes * 8) / kbps,
    bytes: dress(file.subarray(n * bytes, (n + 1) * bytes), n),
  }));
}

test.each([100, 1316, 4096])("bare MP3 in datagrams of %d bytes plays, joined in mid-frame", (bytes) => {
  const { heard, report } = listen(inChunks(programmeFile(MAIN_HZ, 3), 128, bytes).slice(1), {
    url: "udp://:4444?buffer=200",
    seconds: 2.9,
  });
  expect(report.format).toMatchObject({ codec: "mp3" });
  expectTone(heard);
});

test("bare MP3 that changes its rate and channels stays in tune, without a click", async () => {
  const narrow = await encoded("narrow.mp3", `ffmpeg -v error -i ${TONE} -ar 22050 -ac 1 -b:a 64k OUT`);
  const first = inChunks(programmeFile(MAIN_HZ, 3), 128, 500).slice(0, 32);
  // Joined past the start of its tone, which is itself a click.
  const second = inChunks(narrow, 64, 500)
    .slice(2)
    .map(({ atMs, bytes }) => ({ atMs: atMs + 875, bytes }));
  const { heard, report } = listen([...first, ...second], { url: "udp://:4444?buffer=200", seconds: 3.9 });
  expect(report.format).toMatchObject({ rateHz: 22_050, channels: 1 });
  expect(Math.abs(heard.between(2, 3.8).pitch() - MAIN_HZ)).toBeLessThan(2);
  expect(heard.between(0.5).clicks(MAIN_HZ)).toBe(0);
});

test("ADTS plays, bare or in RTP, however it is cut", () => {
  const inRtp = inChunks(heAac, 64, 300, (chunk, n) =>
    rtpPacket({ type: 126, sequence: n, timestamp: n * 1650 }, chunk),
  );
  for (const [datagrams, url] of [
    [inRtp, URL],
    [inChunks(heAac, 64, 300), "udp://:4444?buffer=200"],
  ]) {
    const { heard, report } = listen(datagrams, { url, seconds: 2.9 });
    expect(report.format).toMatchObject({ codec: "he-aac", rateHz: 44_100 });
    expectTone(heard);
  }
});

test.each([2351, 1152, 0])("MP3 whose timestamp steps by a constant %d plays", (step) => {
  const file = readFileSync(programmeFile(MAIN_HZ, 3));
  const datagrams = [];
  for (let at = 0, n = 0; at < file.length; n++) {
    const frame = file.subarray(at, at + 417 + ((file[at + 2] >> 1) & 1));
    datagrams.push({
      atMs: (n * 1152) / 44.1,
      bytes: rtpPacket({ type: 14, sequence: n, timestamp: n * step }, Buffer.concat([Buffer.alloc(4), frame])),
    });
    at += frame.length;
  }
  expectTone(listen(datagrams, { url: URL, seconds: 2.9 }).heard);
});

test("Opus rebuilds a lost packet from the next one's redundancy", async () => {
  // A tone that changes pitch every packet cannot be guessed from the past.
  const [low, high] = [programme(400, 2, 48_000), programme(700, 2, 48_000)];
  const warble = low.map((sample, n) => (Math.floor(n / 7680) % 2 ? high[n] : sample));
  await Bun.write(`${folder}/warble.raw`, warble);
  const source = `-f s16le -ar 48000 -ac 2 -i ${folder}/warble.raw`;
  const [withFec, plain] = await capture(2, (ports) => {
    const outputs = [1, 0].map(
      (fec, n) =>
        `-ac 1 -c:a libopus -b:a 32k -application voip -fec:a ${fec} -packet_loss ${fec * 30} -payload_type 125 -f rtp rtp://127.0.0.1:${ports[n]}`,
    );
    return `ffmpeg -v error ${source} ${outputs.join(" ")}`.split(" ");
  });
  const damageDb = (packets) => {
    const sent = onTime(packets, 48_000).slice(0, 40);
    const [whole, holed] = [sent, sent.filter((_, n) => n !== 8)].map(
      (each) => listen(each, { url: URL, seconds: 0.5 }).heard,
    );
    const [from, to] = [0.228 + 0.168, 0.228 + 0.18];
    return holed.between(from, to).levelDb(400) - whole.between(from, to).levelDb(400);
  };
  expect(Math.abs(damageDb(withFec))).toBeLessThan(3);
  expect(damageDb(plain)).toBeLessThan(-10);
});

test.each([
  ["as ffmpeg reads FLAC", (atMs) => Math.ceil(atMs / 104.5) * 104.5],
  ["after half a second at once", (atMs) => Math.max(atMs / 20, atMs - 475)],
  ["through a stall", (atMs) => (atMs > 330 && atMs < 520 ? 520 : atMs)],
  ["after a late start", (atMs) => Math.max(atMs, 40)],
])("raw AAC that comes in bursts, %s, is never heard at another rate", (_, arrival) => {
  const { packets } = CASES.find(({ type, rate }) => type === 124 && rate === 44_100);
  const sent = onTime(packets, 44_100).map(({ atMs, bytes }) => ({ atMs: arrival(atMs - 60), bytes }));
  const { heard, report } = listen(sent, { url: "rtp://:4444?buffer=400", seconds: 2.7 });
  const from = heard.firstSound();
  expect(report.format.rateHz).toBe(44_100);
  expect(from).toBeLessThan(2.2);
  expect(Math.abs(heard.between(from + 0.1, from + 0.3).pitch() - MAIN_HZ)).toBeLessThan(5);
});

test("raw AAC whose rate is slow to show is not called something else meanwhile", () => {
  const { packets } = CASES.find(({ type, rate }) => type === 124 && rate === 44_100);
  const sent = onTime(packets, 44_100).map(({ atMs, bytes }) => ({ atMs: Math.floor(atMs / 450) * 450, bytes }));
  const { states, report } = listen(sent, { url: "rtp://:4444?buffer=1000", seconds: 3.3 });
  expect(states.filter(({ fault }) => fault?.code === 19).length).toBe(0);
  expect(report.format.rateHz).toBe(44_100);
});

test("a page of raw AAC that is over before its rate shows is still heard", () => {
  const { packets } = CASES.find(({ type, rate }) => type === 124 && rate === 44_100);
  const { heard } = listen(onTime(packets, 44_100).slice(0, 7), {
    url: null,
    settings: { priority_port: 5006 },
    seconds: 4,
  });
  const from = heard.firstSound();
  expect(Math.abs(heard.between(from + 0.05, from + 0.3).pitch() - MAIN_HZ)).toBeLessThan(5);
});
