import { expect, test } from "bun:test";
import fc from "fast-check";
import { certainForeignKind, likelyForeignKind } from "../../src/media/foreign.ts";
import { playlistKind } from "../../src/sources/playlist-kind.ts";
import { looksLikeText, readText } from "../../src/text/encoding.ts";
import { decodeEntities } from "../../src/text/xml-entities.ts";
import { propertyRuns } from "../support/property.ts";
import { textOf } from "../support/texts.ts";

test("any first bytes get a name, and a web page is never taken for a list", () => {
  const starts = textOf(
    "<html",
    "<!doctype html",
    "RIFF",
    "WEBP",
    "OggS",
    "#EXTM3U",
    "<asx",
    "[",
    "{",
    " ",
    "\n",
    "\0",
  );
  const property = fc.property(starts, fc.boolean(), (text, isLabelled) => {
    const bytes = Buffer.from(text, "latin1");
    const certain = certainForeignKind(bytes);
    expect(likelyForeignKind(bytes)).toEqual(certain ?? expect.any(String));
    const kind = looksLikeText(bytes) ? playlistKind(readText(bytes), isLabelled) : null;
    // With zeros in it, it may be UTF-16 and spell something else.
    if (/^\s*<(!doctype )?html[ \n]/.test(text) && !bytes.includes(0)) expect(kind).toBeNull();
  });
  fc.assert(property, propertyRuns(300));
});

test("escapes give well-formed text, and undo what a writer of XML does", () => {
  const property = fc.property(textOf("&", "#", "x", "amp", "lt", ";", "&#xd800;", "&#0;", "9999999"), (text) => {
    expect(decodeEntities(text).isWellFormed()).toBe(true);
    expect(decodeEntities(Bun.escapeHTML(text))).toBe(text);
  });
  fc.assert(property, propertyRuns(300));
});
