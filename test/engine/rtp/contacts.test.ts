import { expect, test } from "bun:test";
import fc from "fast-check";
import { closuresOf } from "../../../src/engine/inputs/rtp/contact-closures.ts";
import { emptyPacket } from "../../../src/engine/inputs/rtp/packet.ts";
import { parseRtp } from "../../../src/media/containers/rtp-header.ts";
import { relayLetter } from "../../../src/sources/http/icy.ts";
import { propertyRuns } from "../../support/property.ts";

function closuresIn(afterHeader: Uint8Array, flags = 0x90) {
  const bytes = Buffer.concat([Buffer.of(flags, 10), Buffer.alloc(10), afterHeader, Buffer.alloc(8, 0xff)]);
  const packet = { ...emptyPacket(), bytes, end: bytes.length };
  return parseRtp(bytes, 0, bytes.length, packet) ? closuresOf(packet) : 0;
}

test.each([
  ["the one known example", "0001 0003 ff00 010400 1e00 0c00 000000", 0x90, 0x001e_000c],
  [
    "after a contributor and another item",
    "aabbccdd 0001 0004 ff00 070200 0104 010400 0600 0200 0000",
    0x91,
    0x0006_0002,
  ],
  ["another maker's extension", "bede 0003 ff00 010400 1e00 0c00 000000", 0x90, 0],
  ["an item that runs into the audio", "0001 0002 ff00 010400 1e00 0c", 0x90, 0],
  ["audio that looks like one", "0001 0003 ff00 010400 1e00 0c00 000000", 0x80, 0],
])("contact closures: %s", (_, hex, flags, closures) => {
  expect(closuresIn(Buffer.from(hex.replaceAll(" ", ""), "hex"), flags)).toBe(closures);
});

test("any extension is read to an end", () => {
  const property = fc.property(fc.uint8Array({ minLength: 18, maxLength: 18 }), (items) => {
    expect(closuresIn(Buffer.concat([Buffer.from("00010005ff00", "hex"), items]))).toBeInteger();
  });
  fc.assert(property, propertyRuns(300));
});

test.each([
  ["StreamTitle='';StreamUrl='B';", "B"],
  ["StreamTitle='x';StreamUrl='P';StreamUrl='http://radio.example/';\0\0", "P"],
  ["StreamTitle='x';StreamUrl='Beat.fm';", null],
  ["StreamTitle='x';StreamUrl='Q';", null],
  ["StreamTitle='x';StreamUrl='';", null],
])("the relays' letter in %j is %j", (block, letter) => {
  expect(relayLetter(Buffer.from(block))).toBe(letter);
});
