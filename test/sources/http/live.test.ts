import { describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { READ_AHEAD_BYTES } from "../../../src/net/http/body.ts";
import { eventually } from "../../support/eventually.ts";
import { Icecast } from "../../support/icecast.ts";
import { privateAuthority } from "./certificates.ts";
import {
  bytes,
  chunked,
  faultOf,
  get,
  head,
  icyBlock,
  listenTo,
  noise,
  readAll,
  serve,
  testContext,
  tuneIn,
} from "./scripted-server.ts";

const LIVE = head("200 OK", "Content-Type: audio/mpeg");
const utf8 = (text: string) => Buffer.from(text).toString("latin1");
const authority = privateAuthority();

describe("titles", () => {
  test.each(
    [
      ["StreamTitle='It's A; B';StreamUrl='';", "It's A; B"],
      [`StreamTitle='A - text="B" id="1"';`, 'A - text="B" id="1"'],
      ["StreamTitle='No semicolon'", "No semicolon"],
      ["StreamTitle='Cut off in the mid", "Cut off in the mid"],
      ["StreamTitle='Keep on Rockin'';", "Keep on Rockin'"],
      ["StreamTitle='Rockin'; Rollin'';adw_ad='true';", "Rockin'; Rollin'"],
      ["StreamUrl='http://x/';streamtitle='Second';", "Second"],
      ['StreamTitle="Double";', "Double"],
      ["StreamTitle=Bare;StreamUrl=;", "Bare"],
      ["StreamTitle='Two\nlines\x1b';\0left over", "Two lines"],
      ["StreamTitle='Caf\xe9 \x96 Don\x92t';", "Café – Don’t"],
      [utf8("StreamTitle='아이유 - 좋은 날';"), "아이유 - 좋은 날"],
      [`StreamTitle='${utf8("좋은 날").slice(0, -1)}';`, "좋은"],
      [`StreamTitle='${utf8(utf8("Björk"))}';`, "Björk"],
      ["StreamTitle='Beyonc\xe9';", "Beyoncé"],
      ["StreamTitle='R&B &amp; Don&#39;t &#x110000;';", "R&B & Don't &#x110000;"],
      ["StreamTitle=' - ';", ""],
      ["StreamTitle='\xca\xe8\xed\xee';", "Кино", "windows-1251"],
      [utf8("StreamTitle='Кино';"), "Кино", "windows-1251"],
    ].map(([block, title, charset = "windows-1252"]) => [title, block, charset]),
  )("%j", async (title, block, titleCharset) => {
    const { url } = await serve(() => bytes("ICY 200 OK\r\nicy-metaint:2\r\n\r\nab", icyBlock(block), "cd\0e"));
    expect(await listenTo(await tuneIn(url, testContext({ titleCharset })))).toEqual({
      audio: bytes("abcde"),
      titles: [[2, title]],
    });
  });

  test.each([1, 7, 100, 5000])("come at their place in the audio, once each, in chunks of %d", async (size) => {
    const audio = noise(500);
    const blocks = ["StreamTitle='One';", "", "StreamTitle='One';", "StreamUrl='x';", "StreamTitle='Two';"];
    const body = bytes(...blocks.flatMap((block, at) => [audio.subarray(at * 100, at * 100 + 100), icyBlock(block)]));
    const { url } = await serve(() =>
      bytes(head("200 OK", "Icy-MetaInt: 100", "Transfer-Encoding: chunked"), chunked(body, size)),
    );
    expect(await listenTo(await tuneIn(url))).toEqual({
      audio,
      titles: [
        [100, "One"],
        [500, "Two"],
      ],
    });
  });

  test("of a real Icecast", async () => {
    using icecast = await new Icecast().start();
    using _encoder = await icecast.feed("/live");
    await icecast.setTitle("/live", "It's Björk; 좋은 날");
    const track = await tuneIn(icecast.url("/live"));
    const title = new Promise((resolve) => {
      track.onTitle = (text) => text && resolve(text);
    });
    const reading = readAll(track.reader);
    expect([track.pace, await title]).toEqual(["live", "It's Björk; 좋은 날"]);
    track.reader.close();
    await reading;
    expect((await faultOf(get(icecast.url("/none")))).code).toBe(404);
  });
});

test.each([
  [["icy-name: Caf\xe9"], "live", "Café"],
  [[utf8("icy-name: Voilà")], "live", "Voilà"],
  [["icy-name: no name", "icy-metaint: 0"], "live", undefined],
  [["Content-Length: 2147483647", "Accept-Ranges: bytes"], "live", undefined],
  [["Content-Length: 9223372036854775807"], "live", undefined],
  [["Content-Length: 1073741824"], "live", undefined],
  [["Content-Length: 54000000", "icy-name: Hits"], "live", "Hits"],
  [["Content-Length: 0", "icy-metaint: 8192"], "live", undefined],
  [["Content-Length: 1073741824", 'ETag: "a"'], "on-demand", "My Show"],
  [["Content-Length: 5"], "on-demand", "My Show"],
  [["Accept-Ranges: bytes", 'ETag: "a"'], "on-demand", "My Show"],
])("%j is %s", async (headers, pace, name) => {
  const { url } = await serve(() => bytes(head("200 OK", ...headers), "sound"));
  const track = await tuneIn(`${url.replace("//", "//joe:hunter2@")}/My%20Show.mp3`);
  expect([track.pace, track.name, `${Buffer.from((await track.reader.read()) ?? [])}`]).toEqual([pace, name, "sound"]);
  expect(track.location).not.toContain("hunter2");
  track.reader.close();
});

test("what came before a reset is delivered first", async () => {
  const { url, requests } = await serve(({ socket }) => socket.write(bytes(LIVE, noise(5000))));
  const track = await tuneIn(url);
  await eventually(() => track.backlog?.().bytes === 5000);
  requests[0].socket.resetAndDestroy();
  await Bun.sleep(20);
  const parts: Uint8Array[] = [];
  const fault = await faultOf(readAll(track.reader, parts));
  expect([Buffer.concat(parts), fault.code, fault.message]).toEqual([noise(5000), 2, expect.stringContaining("reset")]);
});

describe.each(["http", "https"])("over %s", (scheme) => {
  const tls = scheme === "https" ? authority.issue() : undefined;
  const context = testContext({ caFile: authority.caFile });

  test("at rest, a little waits in the kernel until it is read, and a lot or the end is taken at once", async () => {
    const server = await serve(({ socket }) => void socket.write(`${LIVE}a`), { tls });
    const { body } = await get(server.url, context);
    const [{ socket }] = server.requests;
    await body.read();
    expect(body.rest()).toBe(true);
    socket.write("little");
    await Bun.sleep(100);
    expect(body.backlog().bytes).toBe(0);
    expect(Buffer.from(await body.read()).toString()).toBe("little");
    expect(body.rest()).toBe(true);
    socket.write(noise(600_000));
    await eventually(() => expect(body.backlog().bytes).toBeGreaterThan(300_000));
    socket.end("end");
    await eventually(() => expect(body.backlog().bytes).toBe(600_003));
  });

  test.each([1.3e6, 24e6])(
    "a server that sends %d bytes at once is held back, and nothing is skipped",
    async (size) => {
      const audio = noise(size);
      const { url } = await serve(() => bytes(LIVE, audio), { tls });
      const track = await tuneIn(url, context);
      await eventually(() => (track.backlog?.().bytes ?? 0) > READ_AHEAD_BYTES / 2);
      await Bun.sleep(150);
      expect(track.backlog?.().bytes).toBeLessThan(3 * READ_AHEAD_BYTES);
      expect(track.backlog?.().full || size < 2 * READ_AHEAD_BYTES).toBe(true);
      expect(Bun.hash(await readAll(track.reader))).toBe(Bun.hash(audio));
    },
  );

  test("closing settles a pending read, and reconnects leave no descriptors", async () => {
    const server = await serve(({ socket }) => socket.write(LIVE), { tls });
    const descriptors = () => readdirSync("/proc/self/fd").length;
    const before = descriptors();
    for (let round = 0; round < 60; round++) {
      const { reader } = await tuneIn(server.url, context);
      const pending = reader.read();
      reader.close();
      reader.close();
      expect(await pending).toBeNull();
    }
    await eventually(() => server.open.size === 0 && descriptors() < before + 10);
  });
});
