import { expect, test } from "bun:test";
import fc from "fast-check";
import { Connector } from "../../../src/sources/stream/connector.ts";
import { ByteTail } from "../../../src/sources/stream/overlap.ts";
import { seeded } from "../../simulation/rig.ts";
import { propertyRuns } from "../../support/property.ts";

const random = seeded(3);
const STREAM = Uint8Array.from({ length: 200_000 }, () => random() * 256);

function markAfter(bytes: Uint8Array, pieceBytes = 1300) {
  const tail = new ByteTail();
  for (let at = 0; at < bytes.length; at += pieceBytes) tail.add(bytes.subarray(at, at + pieceBytes));
  return tail.mark();
}

async function follow(broken, bytes: Uint8Array, pieceBytes = 4000) {
  let at = -pieceBytes;
  const read = async () => {
    at += pieceBytes;
    return at < bytes.length ? bytes.slice(at, at + pieceBytes) : null;
  };
  const connector = new Connector({
    programme: { open: async () => ({ pace: "live", mayBeFile: true, reader: { read, close() {} } }) },
    retry: { dueMs: () => 0, noteTry() {} },
    refusal: () => null,
    moment: () => ({ nowMs: 0, bufferMs: 4000 }),
  });
  const { join, link } = await connector.connect({ ...broken, usualBurstMs: 0 }, true, new AbortController().signal);
  const pieces = [];
  for (let piece = await link.read(); piece; piece = await link.read()) pieces.push(piece);
  return { kind: join, rest: Buffer.concat(pieces) };
}

test("the stream goes on from the very next byte, wherever it broke and however it is split", async () => {
  const sizes = fc.integer({ min: 50, max: 90_000 });
  const property = fc.asyncProperty(
    fc.integer({ min: 70_000, max: 150_000 }),
    fc.integer({ min: 512, max: 64_000 }),
    sizes,
    sizes,
    async (brokeAt, overlap, before, after) => {
      const mark = markAfter(STREAM.subarray(0, brokeAt), before);
      const { kind, rest } = await follow({ mark, wasClean: false }, STREAM.subarray(brokeAt - overlap), after);
      expect([kind, rest.equals(STREAM.subarray(brokeAt))]).toEqual(["splice", true]);
    },
  );
  await fc.assert(property, propertyRuns(40));
});

test("encoded silence, which repeats, gives no mark to splice at", () => {
  const frames = Uint8Array.from({ length: 30_000 }, (_, n) => STREAM[n % 417]);
  expect(markAfter(frames)).toBeNull();
  expect(markAfter(Buffer.concat([STREAM, frames.subarray(0, 1500)])).length).toBe(2048);
});

test("a file of unstated length is played again whole", async () => {
  const { kind, rest } = await follow({ mark: markAfter(STREAM), wasClean: true }, STREAM);
  expect([kind, rest.equals(STREAM)]).toEqual(["whole", true]);
});
