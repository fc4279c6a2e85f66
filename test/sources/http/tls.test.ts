import { afterEach, describe, expect, test } from "bun:test";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { Background } from "../../support/background.ts";
import { freePort } from "../../support/free-port.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { privateAuthority } from "./certificates.ts";
import {
  bytes,
  faultOf,
  get,
  head,
  icyBlock,
  listenTo,
  serve,
  testContext,
  textOf,
  tuneIn,
  whole,
} from "./scripted-server.ts";

const authority = privateAuthority();
const { caFile } = authority;
const pem = readFileSync(caFile, "utf8");
const tls = authority.issue();
const station = await serve(() => whole("sound"), { tls });

afterEach(() => {
  delete process.env.SSL_CERT_FILE;
});

test("a redirect leads to HTTPS, with the name for SNI", async () => {
  const { url } = await serve(() => head("302 Found", `Location: https://localhost:${station.port}/`));
  expect(await textOf(get(url, testContext({ caFile })))).toBe("sound");
  expect(station.requests.at(-1)?.socket.servername).toBe("localhost");
});

test.each([
  ["as DER", new X509Certificate(pem).raw],
  ["by Notepad", Buffer.from(`\ufeffOur CA\r\n${pem.replaceAll("\n", " \r\n")}`, "utf16le")],
])("the owner's authority may be saved %s", async (_, content) => {
  expect(await textOf(get(station.url, testContext({ caFile: `${tempFolder({ ca: content })}/ca` })))).toBe("sound");
});

test("the system's authorities count beside the owner's, even a broken one", async () => {
  process.env.SSL_CERT_FILE = caFile;
  const broken = `${tempFolder({ ca: pem.replace(/\n.{64}/, "") })}/ca`;
  for (const own of ["", privateAuthority("Other").caFile, broken]) {
    expect(await textOf(get(station.url, testContext({ caFile: own })))).toBe("sound");
  }
});

test.each([
  ["private", {}, { caFile: "" }, /not trusted .*add its authority with ca_file/],
  [
    "private, with ca_file missing",
    {},
    { caFile: `${caFile}.none` },
    /not trusted .*ca_file cannot be used .*no such file/,
  ],
  ["expired", { to: "20210304" }, {}, /expired on 2021-03-04/],
  ["for another name", { names: "DNS:other.test" }, {}, /another name \(DNS:other.test\)/],
  [
    "ahead of a clock that was not set",
    { from: "21000101" },
    { timeFloorMs: Date.UTC(2100, 5) },
    /^clock not set: .*from 2100-01-01/,
  ],
])("a certificate that is %s is refused, with the reason", async (_, certificate, options, reason) => {
  const { url, requests } = await serve(() => whole("sound"), { tls: authority.issue(certificate) });
  const fault = await faultOf(get(url, testContext({ caFile, ...options })));
  expect([fault.code, fault.message, requests]).toEqual([101, expect.stringMatching(reason), []]);
});

test.each([head("400 Bad Request"), ""])("https:// for a plain port says so", async (reply) => {
  const { port } = await serve(() => reply);
  expect((await faultOf(get(`https://127.0.0.1:${port}/`))).message).toContain("use http://");
});

describe("through tinyproxy", async () => {
  const port = freePort();
  const folder = tempFolder({ conf: `Port ${port}\nListen 127.0.0.1\nLogLevel Info\nBasicAuth joe hunter2\n` });
  await new Background(["stdbuf", "-oL", "tinyproxy", "-d", "-c", `${folder}/conf`]).untilOutput(
    /Accepting connections/,
  );
  const context = testContext({ caFile, proxyUrl: `joe:hunter2@127.0.0.1:${port}` });

  test.each([
    ["HTTP/1.0", undefined],
    ["ICY", undefined],
    ["ICY", tls],
  ])("%s plays with its titles, and the station never sees the proxy's password", async (protocol, tls) => {
    const reply = bytes(`${protocol} 200 OK\r\nicy-metaint:2\r\n\r\nab`, icyBlock("StreamTitle='T';"), "c");
    const { url, requests } = await serve(() => reply, { tls });
    expect(await listenTo(await tuneIn(url, context))).toEqual({ audio: bytes("abc"), titles: [[2, "T"]] });
    expect(requests[0].header("proxy-authorization")).toBeUndefined();
    expect(requests[0].header("via") !== undefined).toBe(!tls);
  });

  test.each(["http", "https"])("a missing password is 407 for %s", async (scheme) => {
    const fault = await faultOf(
      get(`${scheme}://127.0.0.1:${station.port}/`, testContext({ proxyUrl: `http://127.0.0.1:${port}` })),
    );
    expect([fault.code, fault.message]).toEqual([407, expect.stringContaining("proxy_url")]);
  });

  test("the certificate is still checked", async () => {
    const { url } = await serve(() => whole("sound"), { tls: authority.issue({ names: "DNS:other.test" }) });
    expect((await faultOf(get(url, context))).message).toContain("another name");
  });
});
