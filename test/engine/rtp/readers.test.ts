import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { openReader } from "../../../src/engine/inputs/rtp/payloads/open-reader.ts";
import { parseRtpFormat } from "../../../src/media/containers/rtp-format.ts";
import { MAIN_HZ, programmeFile } from "../../support/programme.ts";
import { propertyRuns } from "../../support/property.ts";

/** What reaches the decoder, in hexadecimal. Each packet is a payload, whether it follows a loss, and whether it is a fragment. */
function framesOf(codec: string, packets: [Uint8Array, boolean?, boolean?][]) {
  const frames: string[] = [];
  const decode = (_, bytes: Uint8Array, start: number, end: number) =>
    frames.push(bytes.slice(start, end).toHex()) && 1024;
  const reader = openReader({ ...parseRtpFormat(codec), config: Uint8Array.of(0x12, 0x10) }, false, { decode });
  for (const [payload, followsLoss = false, isFragment = false] of packets) {
    // Between other bytes, as in the queue.
    const arena = new Uint8Array(Buffer.concat([Buffer.alloc(9, 0xff), payload, Buffer.alloc(9, 0xff)]));
    reader.read(arena, 9, 9 + payload.length, followsLoss, isFragment);
  }
  reader.close();
  return frames;
}

function cut(bytes: Buffer, size: number) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) => bytes.subarray(n * size, (n + 1) * size));
}

const auHeader = (size: number) => Buffer.of(size >> 5, (size << 3) & 0xff);

test("however AAC of a constant size is fragmented, a lost fragment costs its own frame and no other", () => {
  const property = fc.property(
    fc.integer({ min: 2, max: 600 }),
    fc.integer({ min: 20, max: 700 }),
    fc.nat(),
    (size, most, loss) => {
      const units = [1, 2, 3, 4].map((n) => Buffer.alloc(size, n));
      const sent = units.flatMap((unit, n) =>
        cut(unit, most).map((piece) => ({ n, payload: Buffer.concat([Buffer.of(0, 16), auHeader(size), piece]) })),
      );
      const lostAt = loss % sent.length;
      const left = sent.toSpliced(lostAt, 1);
      const frames = framesOf(
        "AAC",
        left.map(({ n, payload }, at) => [payload, at === lostAt, left[at - 1]?.n === n]),
      );
      expect(frames).toEqual(units.toSpliced(sent[lostAt].n, 1).map((unit) => unit.toHex()));
    },
  );
  fc.assert(property, propertyRuns());
});

test("AAC frames of any sizes are found in one packet, and in LATM however it is fragmented", () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 800 }), { minLength: 1 });
  const property = fc.property(sizes, fc.integer({ min: 5, max: 900 }), (lengths, most) => {
    const units = lengths.map((length, n) => Buffer.alloc(length, n));
    const expected = units.map((unit) => unit.toHex());
    const packed = Buffer.concat([Buffer.of(0, 16 * units.length), ...lengths.map(auHeader), ...units]);
    expect(framesOf("AAC", [[packed]])).toEqual(expected);
    const latm = units.map((unit) =>
      Buffer.concat([Buffer.alloc(unit.length / 255, 255), Buffer.of(unit.length % 255), unit]),
    );
    const pieces = latm.flatMap((element) => cut(element, most).map((piece, at) => [piece, false, at > 0]));
    expect(framesOf("MP4A-LATM", pieces)).toEqual(expected);
  });
  fc.assert(property, propertyRuns());
});

test.each(["mp3", "aac"])("%s gives the same frames however the packets cut it", (codec) => {
  const file = readFileSync(programmeFile(MAIN_HZ, 3, codec));
  const inPackets = (size: number) => cut(file, size).map((piece) => [Buffer.concat([Buffer.alloc(4), piece])]);
  const whole = framesOf("MPA", inPackets(60_000));
  expect(whole.join("")).toBe(file.toHex());
  const property = fc.property(fc.integer({ min: 8, max: 3000 }), (size) => {
    expect(framesOf("MPA", inPackets(size))).toEqual(whole);
  });
  fc.assert(property, propertyRuns(15));
});

test("no payloads give the decoder more than was sent", () => {
  const start = fc.constantFrom("", "0010", "0020ffff", "ffffff", "00000000fffb9064", "fff15080");
  const payload = fc
    .tuple(start, fc.uint8Array({ maxLength: 600, size: "max" }))
    .map(([hex, rest]) => Buffer.concat([Buffer.from(hex, "hex"), rest]));
  const packets = fc.array(fc.tuple(payload, fc.boolean(), fc.boolean()));
  const property = fc.property(fc.constantFrom("AAC", "MP4A-LATM", "MPA"), packets, (codec, sent) => {
    const sentBytes = sent.reduce((sum, [bytes]) => sum + bytes.length, 0);
    expect(framesOf(codec, sent).join("").length / 2).toBeLessThanOrEqual(sentBytes);
  });
  fc.assert(property, propertyRuns());
});
