import { expect, test } from "bun:test";
import fc from "fast-check";
import { Fault } from "../../src/common/fault.ts";
import { file } from "../../src/sources/files/file-scheme.ts";
import { line } from "../../src/sources/line/line-scheme.ts";
import { parseLocation } from "../../src/sources/location.ts";
import { brtp, rtp, sdpFile } from "../../src/sources/rtp/rtp-schemes.ts";
import { expandVariables } from "../../src/sources/url-variables.ts";
import { propertyRuns } from "../support/property.ts";

test.each([
  [" HTTP://Host:8000/Live \n", "http://host:8000/Live"],
  ['"icyx://host/;"', "http://host/;"],
  ["<https://host/my show.mp3#t=1>", "https://host/my%20show.mp3"],
  ["icy://[::1]:8000", "http://[::1]:8000/"],
  ["http://ann:p@ss#1@host/a", "http://ann:p%40ss%231@host/a"],
  ["http://ann:100%@host/", "http://ann:100%25@host/"],
  ["http://ann:a%40b:c@host/", "http://ann:a%40b%3Ac@host/"],
])("%j is fetched as %s", (text, href) => {
  expect(parseLocation(text).target.href).toBe(href);
});

test.each([
  ["playlist.m3u", { scheme: file, target: "playlist.m3u" }],
  ["E:\\Music\\100%.mp3", { scheme: file, target: "E:\\Music\\100%.mp3" }],
  ["FILE:///music/Caf%C3%A9", { scheme: file, target: "/music/Café" }],
  ["file://localhost/music", { scheme: file, target: "/music" }],
  ["file://jingles", { scheme: file, target: "jingles" }],
  ["studio.SDP", { scheme: sdpFile, target: "studio.SDP" }],
  ["RTP://0.0.0.0:4444/", { scheme: rtp, text: "rtp://0.0.0.0:4444/" }],
  ["brtp://secret@host:4444", { scheme: brtp, shown: "brtp://***@host:4444" }],
  ["line://hw:1,0", { scheme: line, text: "line://hw:1,0" }],
])("%s is understood", (text, expected) => {
  expect(parseLocation(text)).toMatchObject(expected);
});

test.each([
  [" ", 17, "empty"],
  ["http://", 8, "no host"],
  ["http://ann:secret@:80/", 8, "no host"],
  ["http://host:/live", 7, "port"],
  ["http://ann:secret@host:70000/", 7, "port"],
  ["http://ann:secret/live", 7, "port"],
  ["file://", 6, "no file"],
  ["http:/host", 106, "http://"],
  ["http://http://host", 106, "two schemes"],
  ["http://fe80::1/live", 106, "brackets"],
  ["http://my host/", 106, "spaces"],
  ["ftp://ann:secret@host/", 106, "unknown scheme"],
])("%j is error %i, with a remedy and no password", (text, code, words) => {
  const { code: given, message } = (() => {
    try {
      return parseLocation(text);
    } catch (error) {
      return error;
    }
  })();
  expect(given).toBe(code);
  expect(message).toContain(words);
  expect(message).not.toContain("secret");
});

test("any text is a location or a one-line Fault", () => {
  const texts = fc.tuple(fc.constantFrom("", "http://", "file:", "icy://a:", "rtp:"), fc.string({ unit: "binary" }));
  fc.assert(
    fc.property(texts, (parts) => {
      try {
        return !parseLocation(parts.join("")).shown.includes("\n");
      } catch (error) {
        return error instanceof Fault && !error.message.includes("\n");
      }
    }),
    propertyRuns(300),
  );
});

test("the four variables are filled in, and other dollars are left", () => {
  const settings = { channel: 7, hostname: "shop", barix_mac: "" };
  expect(expandVariables("http://h/$NAME$/$NUM$$NUM$?p=$5&q=%24NUM%24", settings)).toBe(
    "http://h/shop/007007?p=$5&q=%24NUM%24",
  );
  expect(expandVariables("$MAC$ $IP$", settings)).toMatch(/^[\dA-F]{12} \d+\.\d+\.\d+\.\d+$/);
});
