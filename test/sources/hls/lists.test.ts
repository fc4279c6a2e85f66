import { expect, test } from "bun:test";
import { createCipheriv } from "node:crypto";
import fc from "fast-check";
import { Fault } from "../../../src/common/fault.ts";
import { type MasterList, parsePlaylist } from "../../../src/sources/hls/playlist.ts";
import { rankVariants as rank } from "../../../src/sources/hls/variants.ts";
import { firstStart } from "../../../src/sources/segments/start.ts";
import { propertyRuns } from "../../support/property.ts";
import { PatientClock } from "../http/patient-clock.ts";
import { faultOf, head, readAll, serve, testContext, whole } from "../http/scripted-server.ts";
import { list, tuneInHls } from "./hls-station.ts";

const rankVariants = (master: MasterList) => rank(master).map(({ id }) => id);

const BASE = new URL("http://127.0.0.1/");
const variant = (uri: string, attributes: string) => `#EXT-X-STREAM-INF:${attributes}\n${uri}`;
const audio = (attributes: string) => `#EXT-X-MEDIA:TYPE=AUDIO,${attributes}`;
const finished = (...lines: string[]) => list("#EXT-X-TARGETDURATION:2", ...lines, "#EXT-X-ENDLIST");

async function play(files: Record<string, string | Uint8Array>) {
  const { url } = await serve(({ path }) => (path in files ? whole(files[path]) : head("404 No", "Content-Length: 0")));
  const clock = new PatientClock();
  return `${await clock.runUntil(tuneInHls(url, testContext({}, clock)).then(({ reader }) => readAll(reader)))}`;
}

function encrypt(text: string, key: string, ivEnd: number) {
  const cipher = createCipheriv("aes-128-cbc", key, Buffer.from(ivEnd.toString(16).padStart(32, "0"), "hex"));
  return Buffer.concat([cipher.update(text), cipher.final()]);
}

test.each([
  [
    ["high", "low", "small", "large"],
    variant("large", 'BANDWIDTH=3000000,CODECS="avc1.4d401f,mp4a.40.2"'),
    variant("dolby", 'BANDWIDTH=384000,CODECS="ec-3"'),
    variant("low", 'BANDWIDTH=48000,CODECS="mp4a.40.5"'),
    variant("mute", 'BANDWIDTH=100,CODECS="avc1.4d401f"'),
    variant("small", "BANDWIDTH=300000,RESOLUTION=320x180"),
    variant("high", "BANDWIDTH=128000"),
  ],
  [
    ["english"],
    audio('GROUP-ID="a",NAME="de",URI="german"'),
    audio('GROUP-ID="a",NAME="en",DEFAULT=YES,URI="english"'),
    audio('GROUP-ID="d",NAME="en",DEFAULT=YES,URI="dolby"'),
    variant("v1", 'BANDWIDTH=900000,CODECS="avc1.4d401f, mp4a.40.2",AUDIO="a"'),
    variant("v1", 'BANDWIDTH=990000,CODECS="avc1.4d401f,ac-3",AUDIO="d"'),
  ],
  [
    ["muxed"],
    audio('GROUP-ID="a",NAME="en",DEFAULT=YES'),
    audio('GROUP-ID="a",NAME="de",URI="german"'),
    variant("muxed", 'BANDWIDTH=1,AUDIO="a"'),
  ],
  [["alone"], audio('GROUP-ID="__proto__",NAME="polluted",URI="alone"')],
])("the variants are tried as %j", (expected, ...lines) => {
  expect(rankVariants(parsePlaylist(list(...lines), BASE) as MasterList)).toEqual(expected);
  expect("polluted" in {}).toBe(false);
});

test("keys rotate, with an IV of their own or the sequence number, and come to an end", async () => {
  const [one, two] = ["0123456789abcdef", "fedcba9876543210"];
  const text = finished(
    "#EXT-X-MEDIA-SEQUENCE:5000000000",
    '#EXT-X-KEY:METHOD=AES-128,URI="one"\n#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://x",KEYFORMAT="com.example"\n#EXTINF:2,\na\n#EXTINF:2,\nb',
    `#EXT-X-KEY:METHOD=AES-128,URI="data:text/plain;base64,${btoa(two)}",IV=0X1F\n#EXT-X-MAP:URI="i"\n#EXTINF:2,\nc`,
    "#EXT-X-KEY:METHOD=NONE\n#EXTINF:2,\nd",
  );
  const secret = {
    "/a": encrypt("A", one, 5e9),
    "/b": encrypt("B", one, 5e9 + 1),
    "/i": encrypt("i", two, 31),
    "/c": encrypt("C", two, 31),
  };
  expect(await play({ "/": text, "/one": one, ...secret, "/d": "D" })).toBe("ABiCD");
});

test("an initialisation section comes first and on each change, from a server that ignores ranges", async () => {
  const text = finished(
    '#EXT-X-MAP:URI="f",BYTERANGE="1@0"\n#EXTINF:2,\n#EXT-X-BYTERANGE:2@2\nf\n#EXTINF:2,\n#EXT-X-BYTERANGE:1\nf',
    '#EXT-X-DISCONTINUITY\n#EXT-X-MAP:URI="f",BYTERANGE="1@1"\n#EXTINF:2,\n#EXT-X-BYTERANGE:1\nf',
  );
  expect(await play({ "/": text, "/f": "ijAABC" })).toBe("iAABjC");
});

test("a list reads the same with a BOM, CR LF, stray spaces, variables and low-latency parts", async () => {
  const master = list('#EXT-X-DEFINE:NAME="t",VALUE="7"', variant("v?{$t}", "BANDWIDTH=1"));
  const media = finished('#EXT-X-DEFINE:IMPORT="t"', '#EXT-X-PART:DURATION=1,URI="p"', "#EXTINF:2", "", " a b?{$t} ");
  expect(
    await play({ "/": master, "/v?7": Buffer.from(`\ufeff${media.replaceAll("\n", " \r\n")}`), "/a%20b?7": "A" }),
  ).toBe("A");
});

const LETTERS = { "/a": "A", "/b": "B", "/c": "C", "/d": "D" };
const lettered = (...lines: string[]) => finished(...lines, ...[..."abcd"].map((name) => `#EXTINF:2,\n${name}`));

test.each([
  ["0", "ABCD"],
  ["2", "BCD"],
  ["5.5,PRECISE=YES", "CD"],
  ["-4", "CD"],
  ["-4.1", "BCD"],
  ["-99", "ABCD"],
  ["99", "D"],
  ["soon", "ABCD"],
])("a finished list with a start at %s plays %s", async (offset, heard) => {
  expect(await play({ "/": lettered(`#EXT-X-START:TIME-OFFSET=${offset}`), ...LETTERS })).toBe(heard);
});

test("the master list's start outranks the media list's", async () => {
  const master = list("#EXT-X-START:TIME-OFFSET=4", variant("v", "BANDWIDTH=1"));
  expect(await play({ "/": master, "/v": lettered("#EXT-X-START:TIME-OFFSET=2"), ...LETTERS })).toBe("CD");
});

test("a finished list goes on at the same time in a variant that is numbered otherwise", async () => {
  const master = list(variant("high", "BANDWIDTH=2"), variant("low", "BANDWIDTH=1"));
  const high = finished(...[..."wxyz"].map((name) => `#EXTINF:2,\n${name}`));
  const low = lettered("#EXT-X-MEDIA-SEQUENCE:1");
  expect(await play({ "/": master, "/high": high, "/low": low, "/w": "W", "/x": "X", ...LETTERS })).toBe("WXCD");
});

test("a rendition's address may hold several variables", () => {
  const defined = ['NAME="a",VALUE="1"', 'NAME="b",VALUE="2"'].map((rest) => `#EXT-X-DEFINE:${rest}`);
  expect(rankVariants(parsePlaylist(list(...defined, audio('URI="{$a}/{$b}"')), BASE) as MasterList)).toEqual(["1/2"]);
});

test("a finished list plays on past missing segments, the last one too", async () => {
  expect(await play({ "/": finished(...[..."abcd"].map((name) => `#EXTINF:2,\n${name}`)), "/b": "B", "/c": "C" })).toBe(
    "BC",
  );
});

test.each([
  [19, "SAMPLE-AES", finished('#EXT-X-KEY:METHOD=SAMPLE-AES,URI="k"\n#EXTINF:2,\na')],
  [
    19,
    "DRM",
    finished('#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://k",KEYFORMAT="com.apple.streamingkeydelivery"\n#EXTINF:2,\na'),
  ],
  [16, "no http(s) URL", finished("#EXTINF:2,\nfile:///music/a.ts")],
  [16, "no http(s) URL", finished('#EXT-X-KEY:METHOD=AES-128,URI="file:///music/key"\n#EXTINF:2,\na')],
  [16, "no http(s) URL", list(variant("file:///music/a.m3u8", "BANDWIDTH=1"))],
  [5, "not 16", finished('#EXT-X-KEY:METHOD=AES-128,URI="a"\n#EXTINF:2,\na')],
  [5, "does not match its key", finished('#EXT-X-KEY:METHOD=AES-128,URI="k"\n#EXTINF:2,\nk')],
  [404, "404", finished(...Array(50).fill("#EXTINF:2,\nnone"))],
  [16, "circle", list(variant("/", "BANDWIDTH=1"))],
  [16, "empty", finished()],
  [11, "stopped growing", list("#EXT-X-TARGETDURATION:2")],
  [16, "200000 lines", finished("a\n".repeat(200_000))],
  [16, "16384 characters", finished("a".repeat(17_000))],
  [16, "variables", finished(`#EXT-X-DEFINE:NAME="a",VALUE="${"a".repeat(9000)}"`, "{$a}\n".repeat(9000))],
])("error %d says %s", async (code, words, text) => {
  const fault = await faultOf(play({ "/": text, "/a": "A", "/k": "0123456789abcdef" }));
  expect([fault.code, fault.message]).toEqual([code, expect.stringContaining(words)]);
});

test("a list whose attributes are padded with megabytes of spaces is read at once", () => {
  const lines = Array(450).fill(variant("v", `NAME=a${" ".repeat(16_000)}b`));
  expect(rankVariants(parsePlaylist(list(...lines), BASE) as MasterList)).toEqual(["v"]);
});

test("any list is read or refused with a reason", () => {
  const tag = fc.constantFrom(
    ...[
      "INF",
      "-X-KEY",
      "-X-MAP",
      "-X-MEDIA",
      "-X-STREAM-INF",
      "-X-BYTERANGE",
      "-X-DEFINE",
      "-X-START",
      "-X-ENDLIST",
      "-X-PROGRAM-DATE-TIME",
      "-X-MEDIA-SEQUENCE",
      "-X-TARGETDURATION",
    ].map((name) => `#EXT${name}:`),
    "",
  );
  const word = fc.constantFrom(
    "METHOD=AES-128",
    'URI="a"',
    "IV=0x1",
    "IV=z",
    "TYPE=AUDIO",
    "CODECS=1",
    "RESOLUTION=x",
    "-1",
    "1e999",
    "2@",
    '"',
    ".",
    "NAME=a",
    "TIME-OFFSET=-3",
    "TIME-OFFSET=1e999",
  );
  const line = fc.tuple(tag, fc.array(word, { maxLength: 4 })).map(([name, words]) => name + words.join());
  const property = fc.property(fc.array(line), (lines) => {
    try {
      const parsed = parsePlaylist(list(...lines), BASE);
      if (parsed.kind === "master") return rankVariants(parsed).every((uri) => typeof uri === "string");
      if (firstStart(parsed) > Math.max(0, parsed.segments.length - 1)) return false;
      return parsed.segments.every(({ durationMs, sequence }) => durationMs > 0 && Number.isInteger(sequence));
    } catch (thrown) {
      return thrown instanceof Fault;
    }
  });
  fc.assert(property, propertyRuns(300));
});
