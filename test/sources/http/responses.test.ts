import { describe, expect, test } from "bun:test";
import { deflateSync, gzipSync } from "node:zlib";
import { readWhole } from "../../../src/net/http/body.ts";
import { HttpSession } from "../../../src/net/http/session.ts";
import { eventually } from "../../support/eventually.ts";
import { freePort } from "../../support/free-port.ts";
import { bytes, chunked, faultOf, get, head, noise, serve, testContext, textOf, whole } from "./scripted-server.ts";

const answering = async (reply: string | Uint8Array) => (await serve(() => reply)).url;

describe("a response is read", () => {
  test.each([
    ["from Shoutcast", "ICY 200 OK\r\nicy-notice1:<BR>Winamp<BR>\r\nicy-genre:\r\n\r\nsound"],
    ["with bare line feeds", "HTTP/1.0 200 OK\ncontent-type:audio/mpeg\n\nsound"],
    ["with mixed line ends, no reason and a blank line first", "\r\nHTTP/1.1 200\nA: b\r\n\nsound"],
    ["with Latin-1, folded and broken lines", bytes(head("200 OK", "icy-name: Caf\xe9", " del Mar", "oops"), "sound")],
    ["after interim responses", bytes(head("100 Continue"), head("103 Early Hints", "Link: x"), whole("sound"))],
    ["with bytes after its length", bytes(whole("sound"), "\r\n")],
    ["with its length given twice", bytes(head("200 OK", "Content-Length: 5, 5"), "sound!")],
    ["with a length of -1", bytes(head("200 OK", "Content-Length: -1"), "sound")],
    [
      "in chunks, which outrank a length",
      bytes(
        head("200 OK", "Content-Length: 2", "Transfer-Encoding: Chunked"),
        "2;a=b\r\nso\r\n003 \nund\n0\r\nA: b\r\n\r\n",
      ),
    ],
    [
      "in chunks, closed before the last blank line",
      bytes(head("200 OK", "Transfer-Encoding: chunked"), "5\r\nsound\r\n0\r\n"),
    ],
    ["when gzipped", whole(gzipSync("sound"), "Content-Encoding: gzip")],
    ["when deflated", whole(deflateSync("sound"), "Content-Encoding: deflate")],
    ["when wrongly labelled as gzip", whole("sound", "Content-Encoding: gzip")],
    ["when a proxy wraps ICY in a head of its own", bytes(head("200 OK", "Via: old"), "ICY 200 OK\r\n\r\nsound")],
    ["with 30 kB of headers", whole("sound", `X-Token: ${"a".repeat(30_000)}`)],
  ])("%s", async (_, reply) => {
    expect(await textOf(get(await answering(reply)))).toBe("sound");
  });

  test("a byte at a time", async () => {
    const { url } = await serve(async ({ socket }) => {
      socket.setNoDelay();
      for (const byte of "ICY 200 OK\r\n\r\nsound") {
        socket.write(byte);
        await Bun.sleep(1);
      }
      socket.end();
    });
    expect(await textOf(get(url))).toBe("sound");
  });
});

describe("a failure has its code and its reason", () => {
  test.each([
    [head("404 Not Found"), 404, "encoder is connected"],
    [head("401 Unauthorized"), 401, "user name and password"],
    [head("503 \x1b[2JBusy"), 503, "503  [2JBusy"],
    [
      "ICY 401 Service Unavailable\r\nicy-notice2:The resource is unavailable<BR>\r\n\r\n",
      401,
      ": The resource is unavailable",
    ],
    ["ICY 400 Server Full\r\n\r\n", 400, "Server Full"],
    [head("304 Not Modified"), 5, "304"],
    ["", 4, "without a full answer"],
    ["HTTP/1.1 200 OK\r\nContent-", 4, "without a full answer"],
    ["SSH-2.0-OpenSSH\r\n", 5, "SSH-2.0"],
    ["\x15\x03\x01\x00\x02\x02\x46", 5, "use https://"],
    ["HTTP/1.1 OK\r\n\r\n", 5, "not HTTP"],
    [head("200 OK", `A: ${"a".repeat(70_000)}`), 5, "65536 bytes of headers"],
    [head("100 Continue").repeat(5000), 5, "65536 bytes of headers"],
    [head("302 Found"), 5, "no http(s) URL"],
    [head("302 Found", "Location: file:///music/a.mp3"), 5, "no http(s) URL"],
    [head("302 Found", "Location: /again"), 5, "loop"],
  ])("%#", async (reply, code, words) => {
    const server = await serve(() => reply);
    const fault = await faultOf(get(server.url.replace("//", "//joe:hunter2@")));
    expect([fault.code, fault.message]).toEqual([code, expect.stringContaining(words)]);
    expect(fault.message).not.toContain("hunter2");
    await eventually(() => server.open.size === 0);
  });

  test("nothing listens", async () => {
    const fault = await faultOf(get(`http://127.0.0.1:${freePort()}/`));
    expect([fault.code, fault.message]).toEqual([2, expect.stringContaining("refused")]);
  });
});

describe("a request", () => {
  test("carries extra headers in order, and no line end from them", async () => {
    const { url, requests } = await serve(() => whole(""));
    const headers = [
      ["Pragma", "a"],
      ["Pragma", "b\r\nEvil: 1\u010aMore: 2"],
      ["Pragma", "c"],
    ] as const;
    await get(`${url.replace("http", "icyx")}/a b;?q=é#end`, testContext(), { headers });
    expect(requests[0].path).toBe("/a%20b;?q=%C3%A9");
    expect(requests[0].text).toContain("Pragma: a\r\nPragma: b  Evil: 1 More: 2\r\nPragma: c\r\n");
    expect(requests[0].header("user-agent")).not.toContain("Mozilla");
  });

  test("follows redirects with its ICY header and cookies, and leaves credentials with their origin", async () => {
    const token = "t".repeat(1024);
    const edge = await serve(() => whole("sound"));
    const home = await serve(({ path }) => {
      if (path === "/a/start") return head("301 Moved", "location:../b/caf\xc3\xa9 x", "Set-Cookie: id=a%3D=; Path=/");
      return head("307 Moved", `Location: icy://127.0.0.1:${edge.port}/live?${token}`, "Set-Cookie: only=b");
    });
    const response = await get(`${home.url.replace("//", "//joe:p%40ss%C3%A9%@")}/a/start`);
    const basic = `Basic ${Buffer.from("joe:p@ssé%").toString("base64")}`;
    const seen = [...home.requests, ...edge.requests].map(({ path, header }) => [
      path,
      ...["authorization", "cookie", "icy-metadata"].map(header),
    ]);
    expect(seen).toEqual([
      ["/a/start", basic, undefined, "1"],
      ["/b/caf%C3%A9%20x", basic, "id=a%3D=", "1"],
      [`/live?${token}`, undefined, "id=a%3D=", "1"],
    ]);
    expect(response.url.href).toBe(`${edge.url}/live?${token}`);
  });

  test("in a session shares one connection, and takes a new one when the server has dropped it", async () => {
    const server = await serve(({ socket }) => (server.requests.length === 3 ? socket.destroy() : whole("sound")));
    const session = new HttpSession();
    for (let round = 0; round < 4; round++)
      expect(await textOf(get(server.url, testContext(), { session }))).toBe("sound");
    expect(server.connections).toBe(2);
    session.close();
    await eventually(() => server.open.size === 0);
  });
});

describe("a whole download", () => {
  const file = noise(100_000);
  const inChunks = bytes(head("200 OK", "Transfer-Encoding: chunked"), chunked(file, 999));
  const fetchWhole = async (reply: Uint8Array, limit = file.length) =>
    readWhole((await get(await answering(reply))).body, limit);

  test("may be as long as the limit, and no longer", async () => {
    expect(Buffer.from(await fetchWhole(inChunks))).toEqual(file);
    expect((await faultOf(fetchWhole(inChunks, file.length - 1))).message).toContain("limit");
  });

  test.each([
    ["short of its length", whole(file).subarray(0, -1), "before the end"],
    ["without its last chunk", inChunks.subarray(0, -5), "before the end"],
    ["with broken chunks", bytes(inChunks.subarray(0, -5), "zz\r\n"), "broken chunks"],
    ["with its gzip cut", bytes(head("200 OK", "Content-Encoding: gzip"), gzipSync(file).subarray(0, -20)), "gzip"],
    ["that unfolds from gzip without end", whole(gzipSync(new Uint8Array(30e6)), "Content-Encoding: gzip"), "limit"],
  ])("is told from one %s", async (_, reply, words) => {
    expect((await faultOf(fetchWhole(reply))).message).toContain(words);
  });
});
