import { expect, test } from "bun:test";
import fc from "fast-check";
import { playlistKind } from "../../src/sources/playlist-kind.ts";
import { TextError } from "../../src/text/encoding.ts";
import { MAX_ENTRIES, parsePlaylist } from "../../src/text/playlist/playlist.ts";
import { propertyRuns } from "../support/property.ts";

function refuse(error: TextError) {
  throw new Error(error.at("list"));
}

function read(text: string) {
  const entries = [...parsePlaylist(text, playlistKind(text, false), refuse)];
  return entries.map(({ target, title, alternates = [] }) => [[target, ...alternates].join(" | "), title]);
}

test("an M3U title is all that follows the comma, and belongs to one entry", () => {
  const text =
    '#EXTM3U\n#EXTINF:-1 group="a, b",Crosby, Stills\n#EXTVLCOPT:x=1\n\na.mp3\n# note\nb.mp3\n#EXTINF:5,\nc.mp3';
  expect(read(text)).toEqual([
    ["a.mp3", "Crosby, Stills"],
    ["b.mp3", undefined],
    ["c.mp3", undefined],
  ]);
});

test("a PLS plays in the order of its numbers, whatever its count, case and spacing", () => {
  const text =
    "[Playlist]\nNumberOfEntries=1\nTitle10=Ten\nFILE10 = http://h/?a=b\nfile2=two.mp3\nTitle2=(#1 - 3/500) Two\nFile2=again.mp3\nFile3=";
  expect(read(text)).toEqual([
    ["two.mp3", "Two"],
    ["again.mp3", undefined],
    ["http://h/?a=b", "Ten"],
  ]);
});

test.each([
  ['"Café Radio"', "Café Radio"],
  ['"Heroes" and "Low"', '"Heroes" and "Low"'],
  ["'Round Midnight", "'Round Midnight"],
])("the PLS title %s is %s", (written, title) => {
  expect(read(`[playlist]\nFile1=a.mp3\nTitle1 = ${written}`)).toEqual([["a.mp3", title]]);
});

test("an ASX that is not well-formed XML is read as Windows Media Player reads it", () => {
  const text = `<ASX version="3.0"><Title>List</Title>
    <!-- <entry><ref href="old"/></entry> -->
    <Entry><TITLE>R&amp;B & Soul &#233;</title><Author>Ann</Author>
      <REF HREF = "http://a/?x=1&y=2&amp;z=3"><ref href='mms://b/live' /></ENTRY>
    <EntryRef href=http://c/more.asx />
    <entry><ref href="last.wma">`;
  expect(read(text)).toEqual([
    ["http://a/?x=1&y=2&z=3 | mms://b/live", "Ann - R&B & Soul é"],
    ["http://c/more.asx", undefined],
    ["last.wma", undefined],
  ]);
  expect([...parsePlaylist(text, "ASX", refuse)].map(({ line }) => line)).toEqual([4, 5, 6]);
});

test("XSPF, WPL and Windows Media reference files are read", () => {
  const xspf = `<?xml version="1.0"?><playlist><location>http://self/</location><trackList><track>
    <location>http://h/a.ogg</location><title><![CDATA[A <b>]]></title></track></trackList></playlist>`;
  expect(read(xspf)).toEqual([["http://h/a.ogg", "A <b>"]]);
  expect(read('<?wpl version="1.0"?><smil><body><seq><media src="..\\a.mp3"/></seq></body></smil>')).toEqual([
    ["..\\a.mp3", undefined],
  ]);
  expect(read("[Reference]\nRef1=http://h/a")).toEqual([["http://h/a", undefined]]);
});

test.each(["<!DOCTYPE html>\n<html><pre>\nFile1=http://h/a", '{"error":"gone"}', "{\\rtf1 a.mp3"])(
  "%j is no list even under a list's name",
  (text) => {
    expect(playlistKind(text, true)).toBeNull();
  },
);

test("bare lines are a list only if they look like one or are labelled as one", () => {
  expect(playlistKind("Stream offline", false)).toBeNull();
  expect(playlistKind("Jazz", true)).toBe("M3U");
  expect(playlistKind("# ours\nhttp://h/live", false)).toBe("M3U");
});

test("a line that means nothing is named", () => {
  expect(() => read("[playlist]\n; ours\nFile1 http://h/?a=b")).toThrow("list:3: this line is not understood");
  expect(() => read("<asx>\n<entry><ref herf='a'/></entry>")).toThrow("list:2: this entry has no address");
});

test("an empty list and an endless one are refused", () => {
  expect(() => read("#EXTM3U\n")).toThrow("no entries");
  expect(() => read("a.mp3\n".repeat(MAX_ENTRIES + 1))).toThrow("over 200000 entries");
});

test("any text gives entries or a TextError", () => {
  const pieces = [
    "<",
    ">",
    "entry",
    "ref href=",
    '"',
    "<!--",
    "<![CDATA[",
    "&#x110000;",
    "File1=",
    "#EXTINF:",
    ",",
    "\n",
    "a",
    "/",
  ];
  const texts = fc
    .array(fc.oneof(fc.constantFrom(...pieces), fc.string()), { size: "medium" })
    .map((parts) => parts.join(""));
  fc.assert(
    fc.property(texts, fc.constantFrom("M3U", "PLS", "ASX"), (text, kind) => {
      try {
        return [...parsePlaylist(text, kind, () => {})].every(({ target }) => target !== "");
      } catch (error) {
        return error instanceof TextError;
      }
    }),
    propertyRuns(300),
  );
});

test("a line of megabytes of spaces is passed over at once, and a long base cannot fill the memory", () => {
  const read = (text, kind) => [...parsePlaylist(text, kind, () => {})].map(({ target }) => target);
  expect(read(`file${" ".repeat(4e6)}x\nFile1=a`, "PLS")).toEqual(["a"]);
  const based = `<asx><base href="http://radio.example/${"a".repeat(1e6)}/"/>${"<ref href=b>".repeat(1e5)}`;
  expect(() => read(based, "ASX")).toThrow("too long");
});

test("XSPF's bases nest, each holds only inside its element, and an extension's tags are not the track's", () => {
  const xspf = `<playlist xml:base="http://h/a/list"><attribution><location>http://from/</location></attribution>
    <trackList xml:base="b/"><track xml:base="../c/"><location>1.mp3</location><location xml:base="/d/">1.ogg</location></track>
    <track><extension application="x"><title>Not</title><location>no</location></extension><extension/>
    <location><!-- new -->2%20b.mp3<!-- end --></location><title>Two</title></track></trackList></playlist>`;
  expect(read(xspf)).toEqual([
    ["http://h/a/c/1.mp3 | http://h/d/1.ogg", undefined],
    ["http://h/a/b/2%20b.mp3", "Two"],
  ]);
  expect(read('<playlist xml:base="Music/"><track><location>a.mp3</location></track>')).toEqual([
    ["Music/a.mp3", undefined],
  ]);
});

test("an ASX entry's base is its own, and an event's entries wait for a cue", () => {
  const asx = `<asx><base href="http://h/all/"/><entry><base href="http://h/one/"/><ref href="a"/></entry>
    <event name="ad"><entry><ref href="advert"/></entry></event><entry><ref href="b"/></entry></asx>`;
  expect(read(asx).map(([target]) => target)).toEqual(["http://h/one/a", "http://h/all/b"]);
});
