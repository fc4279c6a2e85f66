// Schemes that the product does not have, each a descriptor and a line in the list: all the rest must follow.
import { afterEach, beforeEach, expect, test } from "bun:test";
import { helpFor } from "../../src/cli/help.ts";
import { asksForLowDelay } from "../../src/cli/runtime-options.ts";
import { checkValues } from "../../src/device/commands/check-change.ts";
import { shownValue } from "../../src/device/store/shown-settings.ts";
import { SOURCE_KINDS } from "../../src/player/source-kinds.ts";
import { DEFAULT_SETTINGS } from "../../src/settings/table.ts";
import { open } from "../../src/sources/files/open-local.ts";
import { parseLocation, schemeOf, shownUrl } from "../../src/sources/location.ts";
import { offAirHost, testUrl } from "../../src/sources/probe/probe.ts";
import { createRtpSource } from "../../src/sources/rtp/open-rtp.ts";
import { udp } from "../../src/sources/rtp/rtp-schemes.ts";
import { SCHEMES } from "../../src/sources/schemes.ts";
import { parseUrlOptions } from "../../src/sources/url-options.ts";
import { serve, whole } from "./http/scripted-server.ts";
import { faultWith, listenTo, stick } from "./playlists/listener.ts";

let loads: string[];
let shelfFolder: string;

/** Like SAP: it has a set delay, and finds out for itself what to listen to. */
const announced = {
  prefixes: ["announced"],
  example: "announced://NAME?key=KEY",
  summary: "A session that is announced",
  secrets: ["key"],
  timing: "fixed-delay",
  parse: (url) => parseUrlOptions(url, url.text.split("?")[1] ?? "", ["key"]),
  async load() {
    loads.push("announced");
    return { createSource: (_, host) => createRtpSource(parseLocation("rtp://127.0.0.1:4444?buffer=77"), host) };
  },
};

/** Like a library: files under a folder of its own. */
const shelf = {
  prefixes: ["shelf"],
  example: "shelf://PATH",
  summary: "What is on the shelf",
  userInfo: "none",
  timing: "buffered",
  parse: ({ text }) => text.slice("shelf://".length),
  async load() {
    loads.push("shelf");
    return { open: (location, ...rest) => open({ ...location, target: `${shelfFolder}/${location.target}` }, ...rest) };
  },
};

/** Like MPEG-TS over UDP: it takes some of another scheme's URLs, and yields an endless run of bytes. */
const muLaw = {
  prefixes: ["udp"],
  claims: (text) => text.endsWith("?as=wav"),
  example: "udp://ADDRESS:PORT?as=wav",
  summary: "A WAV stream in datagrams",
  timing: "buffered",
  parse: () => null,
  load: async () => ({
    async open({ shown }) {
      const ffmpeg = ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", "sine=d=4", "-c:a", "pcm_mulaw", "-f", "wav", "-"];
      const pieces = [new Uint8Array(Bun.spawnSync(ffmpeg).stdout)];
      const reader = { read: async () => pieces.shift() ?? null, close() {} };
      return { reader, pace: "live", isLocal: false, location: shown };
    },
  }),
};

const ADDED = [announced, shelf, muLaw];

beforeEach(() => {
  loads = [];
  SCHEMES.unshift(...ADDED);
});
afterEach(() => void SCHEMES.splice(0, ADDED.length));

test("the help and the refusal of an unknown scheme name every scheme", () => {
  for (const { example } of SCHEMES) expect(helpFor("play")).toContain(example);
  expect(() => parseLocation("ftp://host")).toThrow("use announced, shelf, udp, http, https, icy, icyx, rtp");
  expect(() => parseLocation("announced:/studio")).toThrow("must start with announced://");
});

test("its secrets are hidden in settings, in errors and when it is mistyped, and nothing else is", () => {
  expect(shownValue("url1", "announced://studio?key=sesame")).toBe("announced://studio?key=***");
  expect(shownUrl("ANNOUNCED:/studio?a=1&Key=sesame")).toBe("ANNOUNCED:/studio?a=1&Key=***");
  expect(() => parseLocation("announced://studio?key=sesame&b=1")).toThrow("key=***&b=1 has an unknown option");
  expect(shownUrl("http://host/?key=C")).toBe("http://host/?key=C");
  expect(shownUrl("shelf://Live: us @ home.mp3")).toBe("shelf://Live: us @ home.mp3");
});

test("a change of settings is checked by it, with no code loaded", () => {
  const change = (values) => () => checkValues(values, DEFAULT_SETTINGS);
  expect(change({ url1: "announced://studio?kye=1" })).toThrow("unknown option");
  expect(change({ triggered_playlist: "announced://studio" })).toThrow("a playlist, a folder or a file");
  expect(change({ url1: "announced://studio", triggered_playlist: "shelf://adverts" })).not.toThrow();
  expect(loads).toEqual([]);
});

test("a fixed delay sets the runtime's options, and its code is loaded once, when a URL first needs it", async () => {
  const words = ["announced://a", "--set=url2=announced://a?key=1", "url1=studio.sdp", "shelf://a", "http://a/?b=rtp:"];
  expect(words.map(asksForLowDelay)).toEqual([true, true, true, false, false]);
  const config = (url: string) => ({ urls: [url], settings: DEFAULT_SETTINGS });
  expect(SOURCE_KINDS.load(config("shelf://a"))).toBeNull();
  await SOURCE_KINDS.load(config("announced://a"));
  expect([SOURCE_KINDS.load(config("announced://b")), loads]).toEqual([null, ["announced"]]);
  const host = offAirHost(DEFAULT_SETTINGS, () => {});
  expect(SOURCE_KINDS.createSource("announced://a", host).input).toMatchObject({ kind: "rtp", bufferMs: 77 });
});

test("a scheme of files plays as a folder and from a local list, but not from a server's", async () => {
  shelfFolder = stick(["late/1.mp3", "late/2.mp3"]);
  expect(await listenTo("shelf://late").take(2)).toEqual(["late/1.mp3", "late/2.mp3"]);
  const list = "#EXTM3U\nshelf://late/2.mp3\n";
  expect(await listenTo(`${stick([], { "a.m3u": list })}/a.m3u`).next()).toBe("late/2.mp3");
  const { url } = await serve(() => whole(list));
  expect(await listenTo(url).fault()).toEqual(faultWith(16, "a list from a server may not name"));
});

test("a scheme may share a prefix, and is probed like any other", async () => {
  expect([schemeOf("udp://:1234?as=wav"), schemeOf("udp://:1234")]).toEqual([muLaw, udp]);
  const tested = await testUrl("udp://:1234?as=wav", DEFAULT_SETTINGS, new AbortController().signal);
  expect(tested).toMatchObject({ format: { rateHz: 44_100 }, problem: null });
});
