import { expect, test } from "bun:test";
import { shownValue, unhiddenValue } from "../../../src/device/store/shown-settings.ts";
import { DEFAULT_SETTINGS } from "../../../src/settings/table.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { faultWith, listenTo, song, stick } from "../playlists/listener.ts";
import { faultOf, get, head, serve, whole } from "./scripted-server.ts";

const AGENT = "Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101";
const REFERER = "https://radio.example/play?a=1&b=%20";
const seen = ({ header }, ...names: string[]) => names.map(header);

test("a URL's headers take the place of ours, once each, and cookies add up", async () => {
  const { url, requests } = await serve(({ path }) =>
    path === "/?a=1|b=2" ? head("302 Found", "Location: /on", "Set-Cookie: s=1") : whole(song("a")),
  );
  const headers = `user-agent=${AGENT}&Referrer="https://radio.example/?a%26b"&Cookie=k=2; l=3&X-Name=Café&Connection=x`;
  expect(await listenTo(`${url}/?a=1|b=2|${headers}`).next()).toBe("a");
  expect(seen(requests[1], "user-agent", "referer", "cookie", "x-name", "connection")).toEqual([
    AGENT,
    "https://radio.example/?a&b",
    "s=1; k=2; l=3",
    "CafÃ©",
    "close",
  ]);
  expect(requests[1].text.match(/^user-agent:/gim)).toHaveLength(1);
});

test.each([
  ["a redirect", (to) => head("302 Found", `Location: ${to}/a.mp3`)],
  ["a list", (to) => whole(`#EXTM3U\n${to}/a.mp3`)],
  ["an HLS list", (to) => whole(`#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n${to}/a.ts\n#EXT-X-ENDLIST`)],
])("through %s to another origin go the public headers, and no secret one", async (_, answer) => {
  const other = await serve(() => whole(song("a")));
  const own = await serve(() => answer(other.url));
  expect(await listenTo(`${own.url}/|User-Agent=A&Referer=R&Authorization=Bearer t&Cookie=c=1&X-Key=k`).next()).toBe(
    "a",
  );
  const names = ["user-agent", "referer", "authorization", "cookie", "x-key"];
  expect(seen(own.requests[0], ...names)).toEqual(["A", "R", "Bearer t", "c=1", "k"]);
  expect(seen(other.requests[0], ...names)).toEqual(["A", "R", undefined, undefined, undefined]);
});

test.each(["local", "remote"])("a %s list's options hold for the next entry alone", async (place) => {
  const listOf = (
    base: string,
  ) => `#EXTM3U\n#EXTVLCOPT:http-referrer=${REFERER} ; theirs\n#EXTINF:-1,A\n#EXTVLCOPT:network-caching=1000
    #extvlcopt:http-user-agent="${AGENT}"\n#EXTHTTP:{"token":"t&u","Host":"x"}\n${base}a|X-Own=1\n${base}b`;
  const { url, requests } = await serve(({ path }) => whole(path === "/" ? listOf("") : song(path)));
  const listener = listenTo(place === "local" ? `${stick([], { "a.m3u": listOf(`${url}/`) })}/a.m3u` : url);
  expect(await listener.take(2)).toEqual(["/a", "/b"]);
  const names = ["referer", "user-agent", "token", "x-own"];
  expect(seen(requests.at(-2), ...names)).toEqual([REFERER, AGENT, "t&u", "1"]);
  expect(seen(requests.at(-1), ...names)).toEqual([
    undefined,
    expect.stringContaining("Steadycast"),
    undefined,
    undefined,
  ]);
});

test("VLC's options are read in XSPF and at the head of an HLS list too", async () => {
  const lists = {
    "/a.xspf": `<playlist><track><location>a</location><extension application="vlc"><vlc:option>http-referrer=R</vlc:option></extension></track></playlist>`,
    "/a.m3u8": "#EXTM3U\n#EXTVLCOPT:http-referrer=R\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\na\n#EXT-X-ENDLIST",
  };
  const { url } = await serve(({ path, header }) => whole(lists[path] ?? song(String(header("referer")))));
  for (const path of Object.keys(lists)) expect(await listenTo(url + path).next()).toBe("R");
});

test.each([
  ["X-Key=secret%0D%0AHost: x", "line break"],
  ["Referer=a\nX-Key: b", "line break"],
  ["X-Key=secret%00", "control character"],
  ["X-Key=secret&Host=other", "Host cannot be set"],
  ["X-Key=a&secret", "& in a value as %26"],
  [`X-Key=secret${"&X-A=1".repeat(32)}`, "over 32"],
])("%j is refused, and its secret is not repeated", (headers, words) => {
  const parse = () => parseLocation(`http://radio.example/live|${headers}`);
  expect(parse).toThrow(words);
  expect(parse).not.toThrow("secret");
});

test("a line break in a list's header fails that entry, and reaches no server", async () => {
  const { url, requests } = await serve(() => whole('#EXTM3U\n#EXTHTTP:{"X-Key":"a\\r\\nHost: x"}\na.mp3'));
  expect(await listenTo(url).fault()).toEqual(faultWith(16, "line break"));
  expect(requests).toHaveLength(1);
});

test("secret headers are hidden in the settings, and come back from a form as they were", () => {
  const url1 = "http://ann:pw@h/live|Referer=https://r.example/a@b&Cookie=s=1; t=2&X-Key=k";
  const shown = shownValue("url1", url1);
  expect(shown).toBe("http://ann:***@h/live|Referer=https://r.example/a@b&Cookie=***&X-Key=***");
  const settings = { ...DEFAULT_SETTINGS, url1 };
  expect(unhiddenValue("url1", shown, settings)).toBe(url1);
  expect(() => unhiddenValue("url1", "http://other/live|X-Key=***", settings)).toThrow("type the password again");
});

test.each([
  [["Retry-After: 5"], 5000],
  [["Retry-After: 86400"], 600_000],
  [["Retry-After: Sun, 06 Nov 1994 08:50:07 GMT", "Date: Sun, 06 Nov 1994 08:49:37 GMT"], 30_000],
  [["Retry-After: Sun Nov  6 08:50:07 1994", "Date: Sun, 06 Nov 1994 08:49:37 GMT"], 30_000],
  [["Retry-After: Sun, 06 Nov 1994 08:50:07 GMT"], 0],
  [["Retry-After: -5"], 0],
  [["Retry-After: soon"], 0],
  [[], 0],
])("%j asks for a pause of %d ms", async (headers, waitMs) => {
  const { url } = await serve(() => head("503 Busy", ...headers));
  expect((await faultOf(get(url))).retryAfterMs).toBe(waitMs);
});

test("entries resolve as their format says", async () => {
  const xspf = "<playlist><track><location>a%20b.mp3</location></track><track><location>100%25.mp3</location></track>";
  const folder = stick(["a%20b.mp3", "a b.mp3", "100%25.mp3"], { "a.xspf": xspf, "a.m3u": "a%20b.mp3" });
  expect(await listenTo(`${folder}/a.xspf`).take(2)).toEqual(["a b.mp3", "100%25.mp3"]);
  expect(await listenTo(`${folder}/a.m3u`).next()).toBe("a%20b.mp3");
  const { url } = await serve(({ path }) =>
    whole(path.endsWith(".m3u") ? "Live:1999.mp3\n;b.mp3\nc #1.mp3" : song(path)),
  );
  expect(await listenTo(`${url}/Music #2/a.m3u`).take(3)).toEqual(
    ["Live:1999.mp3", ";b.mp3", "c%20%231.mp3"].map((name) => `/Music%20%232/${name}`),
  );
});
