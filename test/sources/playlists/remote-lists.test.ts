import { expect, test } from "bun:test";
import { atEnd } from "../../support/clean-up.ts";
import { faultWith, listenTo, song, stick } from "./listener.ts";

type Page = string | Uint8Array | ((request: Request) => Response);

function site(pages: Record<string, Page>) {
  const requests: string[] = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const { pathname } = new URL(request.url);
      requests.push(pathname);
      const page = pages[pathname];
      return typeof page === "function"
        ? page(request)
        : new Response(page, { status: page === undefined ? 404 : 200 });
    },
  });
  atEnd(() => server.stop(true));
  return { pages, requests, url: server.url.origin };
}

const endless = (first: Uint8Array) => () =>
  new Response(new ReadableStream({ start: (stream) => stream.enqueue(first) }), { headers: { "icy-pub": "0" } });
const station = (label: string) => endless(song(label));
const redirect = (location: string) => () => new Response(null, { status: 302, headers: { location } });

test("a station costs one request, whatever its name", async () => {
  const { url, requests } = site({ "/live.m3u": station("live") });
  const listener = listenTo(`${url}/live.m3u`);
  expect([await listener.next(), listener.tracks[0].pace, requests]).toEqual(["live", "live", ["/live.m3u"]]);
});

test("M3U to PLS to a redirect to a relative entry is resolved against the final URL", async () => {
  const { url } = site({
    "/radio": Buffer.from("\ufeff#EXTINF:-1,Café FM\r\ngo.pls", "utf16le"),
    "/go.pls": redirect("/cdn/7/list"),
    "/cdn/7/list": "[playlist]\rFile1=..\\audio\\my show #1.mp3",
    "/cdn/audio/my%20show%20%231.mp3": station("show"),
  });
  const listener = listenTo(`${url}/radio`);
  expect([await listener.next(), listener.tracks[0].listedTitle]).toEqual(["show", "Café FM"]);
});

test("mirrors are tried in turn, and a reconnect reads the list again and rejoins the one that played", async () => {
  const { url, pages, requests } = site({
    "/l.pls": "File1=/dead\nFile2=/page\nFile3=/c?1",
    "/page": endless(Buffer.alloc(99)),
    "/c": station("c"),
  });
  const listener = listenTo(`${url}/l.pls`, { repeat: false });
  expect(await listener.next()).toBe("c");
  expect(listener.warnings).toEqual([expect.stringContaining("404")]);
  requests.length = 0;
  pages["/l.pls"] = "File1=/dead\nFile2=/page\nFile3=/new";
  pages["/new"] = station("new");
  expect([await listener.next(), requests]).toEqual(["new", ["/l.pls", "/new"]]);
  pages["/dead"] = station("first");
  pages["/new"] = undefined;
  expect(await listener.next()).toBe("first");
  pages["/dead"] = undefined;
  expect(await listener.fault()).toEqual(faultWith(404, "nothing in"));
});

test("a mirror that keeps dropping gives way to the next", async () => {
  const { url } = site({ "/l.m3u": "a\nb", "/a": station("a"), "/b": station("b") });
  expect(await listenTo(`${url}/l.m3u`).take(5)).toEqual(["a", "a", "b", "b", "a"]);
});

test("a list of downloads plays through, and an ASX entry plays from only one of its addresses", async () => {
  const { url, pages } = site({ "/a": song("a"), "/b": song("b") });
  const refs = ["/dead", `${url.replace("http", "mms")}/a`, "/b"].map((href) => `<ref href="${href}"/>`);
  pages["/l"] = `<asx><entry>${refs.join("")}</entry><entry>${refs[2]}</entry></asx>`;
  expect(await listenTo(`${url}/l`, { repeat: false }).take(3)).toEqual(["a", "b", null]);
});

test("a list from a server cannot name a local file", async () => {
  const path = `${stick(["a.mp3"])}/a.mp3`;
  const { url, requests } = site({ "/l.m3u": `${path}\nfile://${path}\nFILE:${path}\n"file://${path}"\nC:\\a.mp3` });
  const listener = listenTo(`${url}/l.m3u`);
  expect(await listener.fault()).toEqual(faultWith(16, "local file"));
  expect(requests).toEqual(["/l.m3u", path]);
});

test("a list on a stick can name a station", async () => {
  const { url } = site({ "/live": station("live") });
  expect(await listenTo("playlist.m3u", { media_dir: stick([], { "playlist.m3u": `${url}/live` }) }).next()).toBe(
    "live",
  );
});

test("a list's password goes to its own server and to no other", async () => {
  const echo = (request: Request) => new Response(song(request.headers.get("authorization") ?? "none"));
  const other = site({ "/a": echo });
  const { url, pages } = site({ "/a": echo });
  pages["/l.m3u"] = `a\n${url}/a\n${other.url}/a\ngone`;
  const listener = listenTo(`${url.replace("//", "//ann:secret@")}/l.m3u`, { repeat: false });
  const basic = `Basic ${btoa("ann:secret")}`;
  expect(await listener.take(4)).toEqual([basic, basic, "none", null]);
  expect(JSON.stringify([listener.warnings, listener.tracks.map((track) => track.location)])).not.toContain("secret");
});

test("lists that loop, multiply or never end are refused quickly", async () => {
  let token = 0;
  const { url, requests } = site({
    "/self.m3u": "self.m3u",
    "/many.m3u": () => new Response(Array.from({ length: 50 }, () => `many.m3u?${token++}`).join("\n")),
    "/long.m3u": endless(Buffer.from("http://127.0.0.1/a\n".repeat(300_000))),
  });
  expect(await listenTo(`${url}/self.m3u`).fault()).toEqual(faultWith(16, "names itself"));
  expect(await listenTo(`${url}/long.m3u`).fault()).toEqual(faultWith(16, "limit"));
  expect(await listenTo(`${url}/many.m3u`).fault()).toEqual(faultWith(16, "nothing in"));
  expect(requests.length).toBeLessThan(40);
});
