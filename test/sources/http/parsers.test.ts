import { expect, test } from "bun:test";
import fc from "fast-check";
import { ChunkedFraming } from "../../../src/net/http/framing.ts";
import { headLength, parseHead } from "../../../src/net/http/head.ts";
import { IcySplitter, icyText, streamTitleBytes } from "../../../src/sources/http/icy.ts";
import { propertyRuns } from "../../support/property.ts";
import { bytes, chunked, icyBlock } from "./scripted-server.ts";

const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const soup = (...words: string[]) =>
  fc
    .array(fc.oneof(fc.constantFrom(...words), fc.string({ maxLength: 2 })), { size: "medium" })
    .map((parts) => parts.join(""));

function split(input: Uint8Array, by: number[]) {
  const parts = [];
  for (let at = 0; at < input.length; at += parts.at(-1).length) {
    parts.push(new Uint8Array(input.subarray(at, at + by[parts.length % by.length])));
  }
  return parts;
}

function unchunk(parts: Uint8Array[]) {
  const framing = new ChunkedFraming();
  return { body: Buffer.concat(parts.map((part) => framing.unwrap(part))), state: framing.state };
}

function stripIcy(parts: Uint8Array[], interval: number) {
  const audio: Uint8Array[] = [];
  const blocks: [number, Buffer][] = [];
  const splitter = new IcySplitter(interval, (block) => blocks.push([Buffer.concat(audio).length, Buffer.from(block)]));
  for (const part of parts) {
    splitter.input = part;
    for (let run = splitter.next(); run; run = splitter.next()) audio.push(run);
  }
  return { audio: Buffer.concat(audio), blocks };
}

test("chunks give back the body however they are split", () => {
  const property = fc.property(
    fc.uint8Array({ size: "medium" }),
    fc.integer({ min: 1, max: 50 }),
    sizes,
    (body, size, by) => {
      expect(unchunk(split(chunked(body, size), by))).toEqual({ body: Buffer.from(body), state: "complete" });
    },
  );
  fc.assert(property, propertyRuns());
});

test("broken chunks read the same however they are split", () => {
  const property = fc.property(soup("\r\n", "1\r\n", "a\n", "0\r\n", ";", "ffffffffffffff"), sizes, (text, by) => {
    expect(unchunk(split(bytes(text), by))).toEqual(unchunk([bytes(text)]));
  });
  fc.assert(property, propertyRuns());
});

test("ICY blocks leave exactly the audio however they are split", () => {
  const stretch = fc.tuple(fc.uint8Array({ minLength: 9, maxLength: 9 }), fc.uint8Array({ maxLength: 40 }));
  const property = fc.property(fc.array(stretch), sizes, (stretches, by) => {
    const stream = bytes(...stretches.flatMap(([audio, block]) => [audio, icyBlock(block)]));
    const heard = stripIcy(split(stream, by), 9);
    expect(heard.audio).toEqual(bytes(...stretches.map(([audio]) => audio)));
    expect(heard.blocks).toEqual(
      stretches.flatMap(([, block], at) => (block.length > 0 ? [[9 * at + 9, icyBlock(block).subarray(1)]] : [])),
    );
  });
  fc.assert(property, propertyRuns());
});

test("any block gives a title fit for one line, or none", () => {
  const property = fc.property(
    soup("StreamTitle='", "';", "\xc3", "\xa9", "\n", "&#10;", "&#xd800;", "\0"),
    (block) => {
      const title = icyText(streamTitleBytes(bytes(block)) ?? new Uint8Array(), "windows-1252");
      expect(title).not.toMatch(/[\p{Cc}\p{Cs}]/u);
    },
  );
  fc.assert(property, propertyRuns());
});

test("a head ends at the same place however it arrives", () => {
  const property = fc.property(soup("\r\n", "\n", "\r", ":", " ", "a:b"), fc.nat(60), (rest, cut) => {
    const text = `ICY 200 ${rest}`;
    const early = headLength(text.slice(0, cut));
    expect(early >= 0 ? early : headLength(text, Math.min(cut, text.length))).toBe(headLength(text));
    expect(parseHead(text)?.status).toBe(200);
  });
  fc.assert(property, propertyRuns());
});
