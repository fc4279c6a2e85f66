import { expect, test } from "bun:test";
import fc from "fast-check";
import { Fault } from "../../src/common/fault.ts";
import { redactUrl } from "../../src/common/redact.ts";
import { CookieJar } from "../../src/net/http/cookies.ts";
import { basicCredentials, parseHttpUrl } from "../../src/net/http/http-url.ts";
import { parseMounts } from "../../src/sources/files/mounts.ts";
import { parseLineUrl } from "../../src/sources/line/line-scheme.ts";
import { parseLocation } from "../../src/sources/location.ts";
import { segmentTitle } from "../../src/sources/segments/delivery.ts";
import { propertyRuns } from "../support/property.ts";
import { textOf, unlessRefused } from "../support/texts.ts";

test("no cookie breaks a request's header, or reaches another site", () => {
  const cookie = textOf("a=b", "=", ";", "; Domain=", "radio.example", "example", ".", "; Path=/", "; Max-Age=", "\r");
  // A header is one line by the time that it gets here.
  const lines = fc.array(cookie.map((text) => text.replaceAll("\n", "")));
  const property = fc.property(lines, (setCookies) => {
    const [jar, url] = [new CookieJar(), new URL("http://cdn.radio.example/live/a")];
    for (const setCookie of setCookies) jar.store(url, setCookie);
    expect(jar.headerFor(url)).not.toMatch(/[\0\r]/);
    expect(jar.headerFor(new URL("http://otherradio.example/live/a"))).toBe("");
  });
  fc.assert(property, propertyRuns(200));
});

test("any redirect is refused or is HTTP, with credentials that fit a header", () => {
  const target = textOf("http://", "ICY://", "file:", "//", "u:p@", "%", "%ff", "é", "@", "host", ":80", "/", "\r\n");
  const property = fc.property(target, (text) => {
    const url = parseHttpUrl(text, new URL("http://radio.example/"));
    if (url === null) return;
    expect(url.href).toMatch(/^https?:\/\/[^\r\n]+$/);
    expect(basicCredentials(url) ?? "Basic none").toMatch(/^Basic [\w+/=]+$/);
  });
  fc.assert(property, propertyRuns(300));
});

test("a password stays hidden whatever else is in it", () => {
  const password = textOf("@", ":", "#", "%", "&", " ", "x").map((text) => `Key${text.replace(/[/?]/g, "")}Key`);
  const property = fc.property(fc.constantFrom("http://", "brtp://", ""), password, (scheme, secret) => {
    expect(redactUrl(`${scheme}user:${secret}@radio.example:8000/live`)).not.toContain("Key");
  });
  fc.assert(property, propertyRuns(300));
});

test("any line:// URL is refused, or names a device and a buffer that can be used", () => {
  const property = fc.property(textOf("hw:1", "/", "?", "buffer=", "0", "20", "&", "%"), (text) => {
    const line = unlessRefused(Fault, () => parseLineUrl(parseLocation(`line://${text}`)));
    return line === null || (line.device !== "" && line.bufferMs >= 5 && line.bufferMs <= 5000);
  });
  fc.assert(property, propertyRuns(300));
});

test("any note on an HLS segment gives a title of one line", () => {
  const property = fc.property(textOf('title="', 'artist="', '"', ",", "url=", "Song", "\x1b"), (note) => {
    expect(segmentTitle(note)).not.toMatch(/[\r\n]/);
  });
  fc.assert(property, propertyRuns(300));
});

test("a stick's mount point is read back whatever its label", () => {
  const escaped = (path: string) =>
    path.replace(/[ \t\n\\]/g, (c) => `\\${c.charCodeAt(0).toString(8).padStart(3, "0")}`);
  const property = fc.property(textOf(" ", "\\", "040", "\n", "MUSIC"), (label) => {
    expect(parseMounts(`/dev/sda1 ${escaped(`/media/${label}`)} vfat ro 0 0`)).toEqual([`/media/${label}`]);
  });
  fc.assert(property, propertyRuns());
});
