import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { Fault } from "../../../src/common/fault.ts";
import { segmentsOf } from "../../../src/sources/dash/addressing.ts";
import { parseManifest } from "../../../src/sources/dash/manifest.ts";
import { run } from "../../support/background.ts";
import { MAIN_HZ, programmeFile } from "../../support/programme.ts";
import { propertyRuns } from "../../support/property.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { range } from "../hls/hls-station.ts";
import { faultOf, readAll, serve, whole } from "../http/scripted-server.ts";
import { faultWith, listenTo, song } from "../playlists/listener.ts";
import { fileIn, SlowLine } from "./slow-line.ts";

async function packaged(seconds: number, options: string) {
  const folder = tempFolder();
  const input = [
    "ffmpeg",
    "-v",
    "error",
    "-i",
    programmeFile(MAIN_HZ, seconds, options.includes("-b:a") ? "wav" : "aac"),
  ];
  const { stderr } = await run([...input, ..."-f dash -seg_duration 2".split(" "), ...options.split(" "), "a.mpd"], {
    cwd: folder,
  });
  expect(stderr).toBe("");
  return new SlowLine().start(({ path }) => fileIn(folder, path));
}

function expectWhole(heard, seconds: number) {
  const middle = heard.between(0.2, seconds - 0.2);
  expect(Math.abs(heard.seconds - seconds)).toBeLessThan(0.1);
  expect([middle.clicks(MAIN_HZ), middle.longestSilenceMs()]).toEqual([0, 0]);
  expect(middle.largestJumpMs()).toBeLessThan(1);
}

const COPY = "-c:a copy -bsf:a aac_adtstoasc";

test.each([
  ["a timeline of numbers", COPY],
  ["a timeline of times", `${COPY} -media_seg_name $RepresentationID$-$Time$.m4s`],
  ["a template with a duration", `${COPY} -use_timeline 0`],
  ["a list", `${COPY} -use_template 0`],
  ["byte ranges of one file", `${COPY} -single_file 1`],
])("ffmpeg's DASH with %s plays whole, with no click at the joins", async (_, options) => {
  const line = await packaged(7, options);
  const { heard, pace } = await line.listen("/a.mpd", 100);
  expect([pace, line.context.warnings]).toEqual(["on-demand", []]);
  expectWhole(heard, 7);
});

test("DASH steps down on a slow line, unheard", async () => {
  const line = await packaged(
    20,
    "-map 0 -map 0 -aac_coder fast -aac_pns 0 -b:a:0 64k -b:a:1 256k -adaptation_sets id=0,streams=a",
  );
  line.kbps = (seconds) => (seconds < 0.5 ? 1000 : 120);
  expectWhole((await line.listen("/a.mpd", 100)).heard, 20);
  expect(line.served.map(({ path }) => /chunk-stream(\d)/.exec(path)?.[1] ?? "").join("")).toMatch(/^1+0+$/);
}, 30_000);

const audio = (inside: string, more = "") => `<AdaptationSet mimeType="audio/mp4" ${more}>${inside}</AdaptationSet>`;
const representation = (id = "a", bandwidth = 1) => `<Representation id="${id}" bandwidth="${bandwidth}"/>`;
const mpd = (attributes: string, ...inside: string[]) =>
  `<?xml version="1.0"?>\n<!-- made by hand -->\n<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" ${attributes}>${inside.join("")}</MPD>`;
const period = (inside: string, more = "") => `<Period ${more}>${inside}</Period>`;
const TEMPLATE = '<SegmentTemplate media="$RepresentationID$/$Number$" duration="2" startNumber="0"/>';
const PLAIN = audio(TEMPLATE + representation());

/** A segment holds its own path. */
async function station(
  manifest: (line: SlowLine) => string | string[],
  has = (_path: string, _line: SlowLine) => true,
) {
  const line = new SlowLine();
  await line.start(({ path }) => (path.endsWith(".mpd") ? manifest(line) : has(path, line) ? `${path},` : undefined));
  const listen = async (seconds: number) => {
    const { reader } = await line.tuneIn("/a.mpd");
    const parts = [];
    const timeUp = new Promise((resolve) => line.clock.after(seconds * 1000, () => resolve("playing")));
    const ending = await line.clock.runUntil(Promise.race([readAll(reader, parts).then(() => "ended"), timeUp]));
    reader.close();
    const paths = Buffer.concat(parts).toString().split(",").slice(0, -1);
    return { paths, numbers: paths.map((path) => Number(/\d+$/.exec(path))), ending };
  };
  return { line, listen };
}

describe("live", () => {
  /** The station's clock, which is years from this machine's, when the listener comes. Segment 999 has just ended. */
  const START = "2001-01-01T00:00:00Z";
  const timeOf = ({ seconds }: SlowLine) => new Date(Date.parse(START) + (2000.5 + seconds) * 1000);
  const LIVE = `type="dynamic" availabilityStartTime="${START}"`;
  const exists =
    (lateSeconds = 0) =>
    (path: string, line: SlowLine) =>
      2 * Number(/\d+$/.exec(path)) + 2 + lateSeconds <= 2000.5 + line.seconds;
  const expectRun = (numbers: number[], first: number, last: number) => {
    expect(numbers).toEqual(range(numbers[0], numbers.at(-1)));
    expect(numbers[0]).toBeWithin(first - 1, first + 2);
    expect(numbers.at(-1)).toBeWithin(last - 1, last + 2);
  };

  test.each([
    ["its Date header", (line) => [mpd(LIVE, period(PLAIN)), `Date: ${timeOf(line).toUTCString()}`]],
    [
      "a time in it",
      (line) =>
        mpd(
          LIVE,
          period(PLAIN),
          `<UTCTiming schemeIdUri="urn:mpeg:dash:utc:direct:2014" value="${timeOf(line).toISOString()}"/>`,
        ),
    ],
  ])("a template follows the station's clock by %s, and asks for nothing early", async (_, manifest) => {
    let early = 0;
    const { line, listen } = await station(manifest, (path, line) => exists()(path, line) || early++ < 0);
    expectRun((await listen(20)).numbers, 996, 1008);
    expect([early, line.served.filter(({ path }) => path.endsWith(".mpd")).length]).toEqual([0, 1]);
  });

  test("the clock that a manifest names outranks the header, and a start in 1900 costs nothing", async () => {
    const clock = '<UTCTiming schemeIdUri="urn:mpeg:dash:utc:http-iso:2014" value="time"/>';
    const manifest = mpd('type="dynamic" availabilityStartTime="1900-01-01T00:00:00Z"', period(PLAIN), clock);
    const line = await new SlowLine().start(
      ({ path }) => ({ "/a.mpd": manifest, "/time": "2001-01-01T00:00:00.5" })[path] ?? path,
    );
    const { reader } = await line.tuneIn("/a.mpd");
    expect(Buffer.from(await reader.read()).toString()).toBe(
      `/a/${(Date.parse(START) - Date.UTC(1900, 0)) / 2000 - 4}`,
    );
    reader.close();
  });

  test.each([
    ["unannounced", "", 5],
    ["as it advises", 'suggestedPresentationDelay="PT30S"', 20],
  ])("a packager that is late %s is followed", async (_, advice, lateSeconds) => {
    const manifest = (line) => [mpd(`${LIVE} ${advice}`, period(PLAIN)), `Date: ${timeOf(line).toUTCString()}`];
    const { numbers } = await (await station(manifest, exists(lateSeconds))).listen(30);
    expect(numbers).toEqual(range(numbers[0], Math.max(numbers.at(-1), numbers[0] + 14)));
  });

  const timeline = (from: number, count: number, base = 0n) =>
    audio(`<SegmentTemplate media="$Time$" timescale="10000000" presentationTimeOffset="${base}"><SegmentTimeline>
      <S t="${base + BigInt(from) * 20_000_000n}" d="20000000" r="${count - 1}"/></SegmentTimeline></SegmentTemplate>${representation()}`);
  const newest = (line: SlowLine) => 999 + Math.floor(line.seconds / 2);

  test.each([
    ["slides", () => 0, 0],
    ["comes from caches that disagree", (turn) => (turn % 3 === 2 ? 40 : 0), 0],
    ["lists what is not there yet", () => 0, 12],
  ])("a timeline that %s is followed by its times, exact beyond 2^53", async (_, lag, ahead) => {
    const BASE = 14_903_730_205_310_281n;
    let turn = 0;
    const numberOf = (path: string) => Number(BigInt(path.slice(1)) - BASE) / 2e7;
    const manifest = (line) => [
      mpd(LIVE, period(timeline(newest(line) - 7 - lag(++turn), 8 + ahead, BASE))),
      `Date: ${timeOf(line).toUTCString()}`,
    ];
    const { listen } = await station(manifest, (path, line) => numberOf(path) <= newest(line));
    expectRun((await listen(21)).paths.map(numberOf), 997, 1009);
  });

  test("a new period is gone on into, and a manifest that turns static ends the track without a repeat", async () => {
    const advert = period(
      audio(`<SegmentTemplate media="ad/$Number%03d$" initialization="ad/init" duration="3"/>${representation("x")}`),
      'start="PT2006S"',
    );
    const manifest = (line) => [
      line.seconds > 15
        ? mpd('type="static" mediaPresentationDuration="PT2015S"', period(PLAIN), advert)
        : mpd(`${LIVE} minimumUpdatePeriod="PT2S"`, period(PLAIN), line.seconds > 3 ? advert : ""),
      `Date: ${timeOf(line).toUTCString()}`,
    ];
    const { paths, ending } = await (await station(manifest)).listen(40);
    expect([paths.slice(-6), ending]).toEqual([
      ["/a/1001", "/a/1002", "/ad/init", "/ad/001", "/ad/002", "/ad/003"],
      "ended",
    ]);
    expect(new Set(paths).size).toBe(paths.length);
  });
});

const FIVE = 'mediaPresentationDuration="PT5S"';

test("the main audio is chosen, at its richest, and the next BaseURL takes over from a dead one", async () => {
  const role = (value: string) => `<Role schemeIdUri="urn:mpeg:dash:role:2011" value="${value}"/>`;
  const sets = [
    `<AdaptationSet mimeType="video/mp4">${TEMPLATE}${representation("video", 9)}</AdaptationSet>`,
    audio(role("commentary") + TEMPLATE + representation("talk", 8)),
    audio(TEMPLATE + representation("dolby", 7), 'codecs="ec-3"'),
    audio(TEMPLATE + representation("lean", 1) + representation("rich", 2), 'codecs="mp4a.40.2"'),
  ];
  const manifest = mpd(FIVE, "<BaseURL>dead/</BaseURL><BaseURL>live/</BaseURL>", period(sets.join("")));
  const { listen } = await station(
    () => manifest,
    (path) => path.startsWith("/live"),
  );
  expect((await listen(9)).paths).toEqual(range(0, 2).map((number) => `/live/rich/${number}`));
});

test("a last segment that the rounded duration promises, and that is not there, ends the track well", async () => {
  const { listen } = await station(
    () => mpd('mediaPresentationDuration="PT4.1S"', period(PLAIN)),
    (path) => path !== "/a/2",
  );
  expect(await listen(9)).toMatchObject({ numbers: [0, 1], ending: "ended" });
});

test("periods that are one file each play as a list's entries do", async () => {
  const one = (name: string) =>
    period(
      audio(
        `<Representation id="a"><BaseURL>${name}</BaseURL><SegmentBase indexRange="9-20"><Initialization range="0-8"/></SegmentBase></Representation>`,
      ),
      'duration="PT1S"',
    );
  const { url } = await serve(({ path }) => whole(path === "/" ? mpd("", one("a.m4a"), one("b.m4a")) : song(path)));
  expect(await listenTo(url).take(2)).toEqual(["/a.m4a", "/b.m4a"]);
});

const WIDEVINE = '<ContentProtection schemeIdUri="urn:uuid:EDEF8BA9-79D6-4ACE-A3C8-27DCD51D21ED"/>';

test.each([
  ["DRM", mpd(FIVE, period(audio(WIDEVINE + TEMPLATE + representation()))), 19, "DRM (Widevine)"],
  [
    "DRM of one representation",
    mpd(FIVE, period(audio(`${TEMPLATE}<Representation><ContentProtection/></Representation>`))),
    19,
    "DRM",
  ],
  ["no audio", mpd(FIVE, period(PLAIN.replace("audio/", "video/"))), 19, "has no audio"],
  ["no end", mpd(FIVE, period(PLAIN)).slice(0, -30), 16, "cut short"],
  ["no length", mpd("", period(PLAIN)), 16, "how long"],
  ["a century of segments", mpd('mediaPresentationDuration="P100Y"', period(PLAIN)), 16, "over 100000 segments"],
  ["a local file", mpd(FIVE, "<BaseURL>file:///etc/</BaseURL>", period(PLAIN)), 16, "no http(s) URL"],
  ["a flood of elements", mpd(FIVE, "<a/>".repeat(60_000)), 16, "over 50000 elements"],
  ["elements without end", mpd(FIVE, "<a>".repeat(5000), "</a>".repeat(5000)), 16, "nested"],
])("a manifest with %s is refused by name", async (_, manifest, code, words) => {
  const { line } = await station(() => manifest);
  expect(await faultOf(line.tuneIn("/a.mpd"))).toMatchObject(faultWith(code, words));
});

test("whatever numbers a manifest holds, its segments are bounded and have lengths, or it is refused", () => {
  const number = fc.constantFrom("0", "1", "-1", "2", "48000", "1e9", "99999999999999999999", "x", "", "PT2S");
  const url = new URL("http://radio.example/a.mpd");
  const property = fc.property(fc.array(number, { minLength: 9, maxLength: 9 }), fc.boolean(), (n, hasTimeline) => {
    const timeline = `<SegmentTimeline><S t="${n[0]}" d="${n[1]}" r="${n[2]}"/><S d="${n[3]}" r="${n[4]}"/></SegmentTimeline>`;
    const template = `<SegmentTemplate media="$Number%099d$$Time$" timescale="${n[5]}" duration="${n[6]}" startNumber="${n[7]}" presentationTimeOffset="${n[8]}">`;
    const text = mpd(
      FIVE,
      period(audio(`${template}${hasTimeline ? timeline : ""}</SegmentTemplate>${representation()}`)),
    );
    try {
      const [first] = parseManifest({ text, url }).periods;
      const window = { fromMs: 0, toMs: Infinity, trustsTimeline: true, maxSegments: 50 };
      return segmentsOf(first.representations[0], first, window, url, 0).every(({ durationMs }) => durationMs > 0);
    } catch (error) {
      return error instanceof Fault || error instanceof RangeError;
    }
  });
  fc.assert(property, propertyRuns(200));
});
