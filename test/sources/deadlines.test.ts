// Whatever a server or a disk does, a wait ends, and its fault says why.
import { expect, test } from "bun:test";
import { Body } from "../../src/net/http/body.ts";
import { readHead } from "../../src/net/http/read-head.ts";
import { trackFromResponse } from "../../src/sources/http/http-track.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { HlsStation, tuneInHls } from "./hls/hls-station.ts";
import { bytes, faultOf, get, head, readAll, serve, testContext, whole } from "./http/scripted-server.ts";
import { faultWith, listenTo, stick } from "./playlists/listener.ts";

/** A body that is sent `piece` each second. */
function dripping(piece: string) {
  const clock = new VirtualClock();
  const body = new Body({ pause() {}, resume() {}, release() {} }, clock, "host");
  const drip = () => {
    body.push(bytes(piece));
    clock.after(1000, drip);
  };
  if (piece !== "") clock.after(500, drip);
  const faultWithin = async (seconds: number, work: Promise<unknown>) => {
    const fault = work.catch((thrown) => thrown);
    await clock.advance(seconds * 1000);
    return Bun.peek.status(fault) === "pending" ? "still waiting" : await fault;
  };
  const download = (sizeBytes: number | undefined) => {
    const url = new URL("http://host/a.mp3");
    const headers = new Map(Object.entries({ etag: "1", "accept-ranges": "bytes" }));
    const response = { url, requestedUrl: url, status: 200, headers, sizeBytes, body };
    return trackFromResponse(response, testContext({}, clock)).reader;
  };
  return { clock, body, faultWithin, download };
}

/** A clock whose timers never run. It is set by hand, or leaps whenever a deadline is met. */
function leapingClock(leapMs = 0) {
  const leap = () => {
    clock.timeMs += leapMs;
  };
  const clock = { timeMs: 0, nowMs: () => clock.timeMs, after: () => leap };
  return clock;
}

test.each([
  ["", "took the connection but did not answer in 8 s"],
  ["HTTP/1.1 102 Processing\r\n\r\n", "did not finish its headers in 8 s"],
  [" ", "did not finish its headers in 8 s"],
])("a server that says %j each second %s", async (piece, words) => {
  const { body, faultWithin } = dripping(piece);
  expect(await faultWithin(8, readHead(body, new AbortController().signal))).toMatchObject(faultWith(4, words));
});

test("headers and nothing more are reported as that, and a byte a second as that", async () => {
  const { url } = await serve(({ socket }) => void socket.write(head("200 OK", "Content-Type: audio/mpeg")));
  const clock = new VirtualClock();
  const first = faultOf((await get(url, testContext({}, clock))).body.peek(64));
  await clock.advance(8000);
  expect(await first).toMatchObject(faultWith(11, "sent its headers, then stalled for 8 s"));
  const { body, faultWithin } = dripping("x");
  expect(await faultWithin(8, body.peek(64))).toMatchObject(faultWith(11, "sent only 8 bytes in 8 s"));
});

test.each([5e6, undefined])(
  "a download of %p bytes at a byte a second is given up, but not at 8 kbit/s",
  async (size) => {
    const trickle = dripping("x");
    expect(await trickle.faultWithin(21, readAll(trickle.download(size)))).toMatchObject(faultWith(11, "too slowly"));
    const lean = dripping("x".repeat(1000));
    expect(await lean.faultWithin(100, readAll(lean.download(size)))).toBe("still waiting");
  },
);

test("a download without a length that goes mute is given up", async () => {
  const { download, faultWithin } = dripping("");
  expect(await faultWithin(8, readAll(download(undefined)))).toMatchObject(faultWith(11, "stalled"));
});

test("slow redirects do not add up", async () => {
  const clock = leapingClock();
  const { url, requests } = await serve(() => {
    clock.timeMs += 7000;
    return head("302 Found", "Location: /on");
  });
  expect(await faultOf(get(url, testContext({}, clock)))).toMatchObject(faultWith(11, "still redirects after 30 s"));
  expect(requests).toHaveLength(5);
});

test.each([
  ["entries", (url) => `#EXTM3U\n${`${url}\n`.repeat(1000)}`],
  ["addresses of one entry", (url) => `<asx><entry>${`<ref href="${url}"/>`.repeat(1000)}</entry></asx>`],
])("slow failures of a list's %s do not add up", async (_, listOf) => {
  const clock = leapingClock();
  const { url, requests } = await serve(({ path }) => {
    if (path === "/") return whole(listOf(`${url}/dead`));
    clock.timeMs += 7000;
    return head("504 Gateway Timeout");
  });
  expect(await listenTo(url, {}, clock).fault()).toEqual(faultWith(504, "Gateway Timeout"));
  expect(requests).toHaveLength(10);
});

test.each([
  ["gaps", (number) => `#EXTINF:2,\n#EXT-X-GAP\n${number}.ts`],
  ["empty segments", (number) => `#EXTINF:2,\n${number}.empty`],
])("an HLS list that grows only by %s fails", async (_, entry) => {
  const station = new HlsStation();
  await station.start(({ path }) => whole(path.endsWith(".empty") ? "" : station.list({ entry })));
  const fault = await station.clock.runUntil(faultOf(tuneInHls(`${station.server.url}/a.m3u8`, station.context)));
  expect(fault).toMatchObject(faultWith(11, "only gaps and empty segments"));
  expect(station.seconds).toBeLessThan(20);
});

test("a disk that answers each call just in time is not searched for ever", async () => {
  const folders = Object.fromEntries(Array.from({ length: 50 }, (_, at) => [`${at}/notes.txt`, ""]));
  const fault = await listenTo(stick([], folders), {}, leapingClock(9000)).fault();
  expect(fault).toEqual(faultWith(102, "could not be searched in 300 s"));
});
