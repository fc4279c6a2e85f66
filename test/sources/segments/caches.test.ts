// What CDNs, caches and packagers do to a live stream, much of it as users of other players have reported it.
import { describe, expect, test } from "bun:test";
import { VirtualClock } from "../../support/virtual-clock.ts";
import { HlsStation, list, range, tuneInHls } from "../hls/hls-station.ts";
import { bytes, faultOf, head, readAll, serve, whole } from "../http/scripted-server.ts";
import { faultWith, listenTo, song, stick } from "../playlists/listener.ts";

const isList = (path: string) => path.includes(".m3u8");
const refusal = (status: number, ...headers: string[]) => head(`${status} No`, "Content-Length: 0", ...headers);
const dated = (number: number) =>
  `#EXT-X-PROGRAM-DATE-TIME:${new Date(1e12 + number * 2000).toISOString()}\n#EXTINF:2,\n${number}.ts`;

/** It has been on air for a while: 110 is the newest segment at the start. */
class OldStation extends HlsStation {
  override get newest() {
    return super.newest + 100;
  }
}

describe.each([
  ["undated", undefined],
  ["dated", dated],
])("an old copy of a list that is %s never moves us backwards when it is", (_, entry) => {
  test.each([
    ["now and then 20 segments old", (station, turn) => station.newest - (turn % 3 === 2 ? 20 : 0)],
    ["from a cache that is stuck, every other time", (station, turn) => (turn % 2 === 0 ? 60 : station.newest)],
    [
      "from a server that lags, for 8 s",
      (station) => station.newest - (station.seconds > 6 && station.seconds < 14 ? 9 : 0),
    ],
    ["of any age", (station, turn) => station.newest - (turn < 2 ? 0 : [0, 7, 30, 0, 12, 5, 90][turn % 7])],
  ])("%s", async (_, newestOf) => {
    const station = new OldStation();
    let turn = 0;
    await station.start(
      ({ path }) => isList(path) && whole(station.list({ newest: newestOf(station, ++turn), entry })),
    );
    const { heard } = await station.listen(25);
    expect(heard).toEqual(range(108, Math.max(heard.at(-1), 119)));
    expect(station.context.warnings).toEqual([]);
  });

  test("all that comes, even after a new connection", async () => {
    const station = new OldStation();
    const lag = () => (station.seconds > 5 ? 20 : 0);
    await station.start(({ path }) => isList(path) && whole(station.list({ newest: station.newest - lag(), entry })));
    const { heard, fault } = await station.listen(60);
    expect([heard, fault.code]).toEqual([range(108, 112), 11]);
    expect((await faultOf(station.listen(1))).message).toContain("stopped growing");
    await station.clock.runFor(48_000 - station.clock.nowMs());
    expect((await station.listen(1)).heard).toEqual([113, 114]);
  });
});

test.each([
  ["from 0", (number) => `#EXTINF:2,\n${number}.ts`, 0],
  ["under new names", (number) => `#EXTINF:2,\nsecond-${number}.ts`, 50],
])("an encoder that begins again %s is followed, and a copy from before that is not", async (_, entry, first) => {
  const station = new OldStation();
  let turn = 0;
  await station.start(({ path }) => {
    if (!isList(path) || station.newest <= 112) return;
    if (station.seconds > 12 && ++turn % 3 === 0) return whole(station.list({ newest: 112 }));
    const numbers = range(first, first + station.newest - 113).slice(-6);
    return whole(list("#EXT-X-TARGETDURATION:2", `#EXT-X-MEDIA-SEQUENCE:${numbers[0]}`, ...numbers.map(entry)));
  });
  const { heard } = await station.listen(25);
  expect(heard).toEqual([...range(108, 112), ...range(first, Math.max(heard.at(-1), first + 7))]);
});

test("a backup that is numbered differently takes over at the same place", async () => {
  const station = new OldStation();
  const master = list(...["a", "b"].map((name) => `#EXT-X-STREAM-INF:BANDWIDTH=1\n${name}/v.m3u8`));
  await station.start(({ path }) => {
    if (path === "/live.m3u8") return whole(master);
    if (path.startsWith("/a/")) return station.seconds > 5 && refusal(503);
    return (
      isList(path) && whole(station.list({ sequence: station.newest + 5000, entry: (n) => `#EXTINF:2,\nb-${n}.ts` }))
    );
  });
  const { heard } = await station.listen(21);
  expect(heard).toEqual(range(108, Math.max(heard.at(-1), 119)));
});

test("a list that is 404 for 10 s loses nothing", async () => {
  const station = new OldStation();
  await station.start(({ path }) => isList(path) && station.seconds > 3 && station.seconds < 13 && refusal(404));
  const { heard } = await station.listen(25);
  expect(heard).toEqual(range(108, Math.max(heard.at(-1), station.newest - 1)));
});

test("a token that only the first list's URL has is passed on where the server wants it, and to no other", async () => {
  const other = await serve(({ path }) => (path.includes("token") ? refusal(400) : whole("9,")));
  const station = new HlsStation();
  const entry = (n: number) => `#EXTINF:2,\n${n === 9 ? `${other.url}/` : ""}${n}.ts`;
  await station.start(({ path }) => {
    if (!path.endsWith("?token=a%2Fb")) return refusal(403);
    if (path.startsWith("/live")) return whole(list("#EXT-X-STREAM-INF:BANDWIDTH=1", "v.m3u8"));
    return isList(path) && whole(station.list({ entry }));
  });
  expect((await station.listen(5, `${station.server.url}/live.m3u8?token=a%2Fb`)).heard).toEqual(range(8, 12));
  expect(station.server.requests.filter(({ path }) => !path.includes("token"))).toHaveLength(1);
});

test("a transport stream behind a tiny picture is played without it", async () => {
  const packets = Buffer.alloc(188 * 3, "\x47".padEnd(188, "x"));
  const { url } = await serve(({ path }) =>
    whole(
      isList(path)
        ? list("#EXTINF:2,", "a.png", "#EXT-X-ENDLIST")
        : bytes("\x89PNG\r\n\x1a\nG".padEnd(70, "\0"), packets),
    ),
  );
  expect(await readAll((await tuneInHls(`${url}/a.m3u8`)).reader)).toEqual(packets);
});

describe("Retry-After", () => {
  test("is waited out while an HLS stream's buffer plays, and ends the track if it is long", async () => {
    const station = new HlsStation();
    const knocks: number[] = [];
    await station.start(() => {
      if (station.seconds > 20) return refusal(503, "Retry-After: 120");
      return station.seconds > 3 && station.seconds < 8 && knocks.push(1) > 0 && refusal(429, "Retry-After: 5");
    });
    const { heard, fault } = await station.listen(40);
    expect([heard, knocks.length, fault.retryAfterMs]).toEqual([range(8, Math.max(19, heard.at(-1))), 1, 120_000]);
    expect(station.seconds).toBeLessThan(23);
  });

  test("keeps us from one mirror of a list, and not from the others", async () => {
    const clock = new VirtualClock();
    const answers = { "/a": refusal(429, "Retry-After: 60"), "/b": refusal(404) };
    const { url, requests } = await serve(({ path }) => answers[path]);
    const listener = listenTo(`${stick([], { "a.m3u": `${url}/a\n${url}/b` })}/a.m3u`, {}, clock);
    expect((await faultOf(listener.open())).retryAfterMs).toBe(0);
    await clock.advance(10_000);
    answers["/b"] = refusal(503, "Retry-After: 300");
    expect(await faultOf(listener.open())).toMatchObject({ ...faultWith(503, "left alone"), retryAfterMs: 50_000 });
    await clock.advance(50_000);
    answers["/a"] = whole(song("a"));
    expect(await listener.next()).toBe("a");
    expect([requests.map(({ path }) => path), listener.tracks[0].isOwnersEntry]).toEqual([
      ["/a", "/b", "/b", "/a"],
      true,
    ]);
  });
});
