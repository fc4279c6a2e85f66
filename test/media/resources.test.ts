import { dlopen } from "bun:ffi";
import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { decodeStream } from "../../src/media/decode-stream.ts";
import { eventually } from "../support/eventually.ts";
import { attempt, readerOf } from "./support/decode.ts";
import { bytesOf, ffmpeg, folder, le32, patched, run, SWEEP, sweep } from "./support/encode.ts";
import { children } from "./support/programs.ts";

const CLIP = sweep({ seconds: 0.3 });

/** Twice, since the first collection leaves buffers to be swept. */
function residentMegabytes() {
  Bun.gc(true);
  Bun.gc(true);
  return process.memoryUsage.rss() / 1e6;
}

/** The libraries allocate from glibc's heap, which the runtime hardly uses. mallinfo2 returns a struct, hence the C. */
const HEAP_C = "#include <malloc.h>\nint in_use(void) { return mallinfo2().uordblks + mallinfo2().hblkhd; }";
await Bun.write(join(folder, "heap.c"), HEAP_C);
run(["cc", "-shared", "-fPIC", "heap.c", "-o", "heap.so"]);
const heapBytesInUse = dlopen(join(folder, "heap.so"), { in_use: { returns: "i32" } }).symbols.in_use;

test("an open decoder shows on the heap, so the tests below can fail", async () => {
  const stream = decodeStream(readerOf(ffmpeg("flac")));
  const before = heapBytesInUse();
  await stream.next();
  expect(heapBytesInUse() - before).toBeGreaterThan(50_000);
  await stream.return(undefined);
});

test.each(["mp3", "aac", "ogg", "opus", "flac", "m4a"])(
  "a %s decoder is freed however its stream ends",
  async (extension) => {
    const bytes = ffmpeg(extension, "", CLIP);
    const twice = bytesOf(bytes, bytes);
    async function playEachWay() {
      await attempt(twice);
      for await (const _item of decodeStream(readerOf(bytes))) break;
      const reader = readerOf(bytes.subarray(0, -99));
      await Array.fromAsync(
        decodeStream({ read: async () => (await reader.read()) ?? Promise.reject(new Error("reset")) }),
      ).catch(() => {});
    }
    await playEachWay();
    const before = heapBytesInUse();
    for (let round = 0; round < 20; round++) await playEachWay();
    // A decoder holds tens of kilobytes at least, so one lost in each round would show.
    expect(heapBytesInUse() - before).toBeLessThan(200_000);
  },
);

test("memory stays flat in a 2 GB file", async () => {
  const wide = patched(patched(SWEEP.subarray(0, 44), 32, 8, 0, 32, 0), 40, le32(2 ** 31));
  const chunk = new Uint8Array(65_536);
  let [reads, frames, before] = [0, 0, 0];
  const read = async () => (reads++ === 0 ? wide : chunk);
  for await (const item of decodeStream({ read, sizeBytes: 2 ** 31 + 44 })) {
    frames += item.samples.length / 2;
    if (reads === 100) before = residentMegabytes();
    // A tenth shows any growth, and keeps the test short.
    if (reads > 3200) break;
  }
  expect(frames).toBeGreaterThan(26e6);
  expect(residentMegabytes() - before).toBeLessThan(20);
});

test("FFmpeg is fed no faster than WMA is played, and ends with its stream", async () => {
  const long = ffmpeg("wma", "-af aloop=200:66150");
  const descriptors = readdirSync("/proc/self/fd").length;
  for (let round = 0; round < 3; round++) {
    const reader = readerOf(long);
    for await (const _item of decodeStream(reader)) {
      await Bun.sleep(200);
      expect(children()).toHaveLength(1);
      expect(reader.bytesRead).toBeLessThan(long.length / 4);
      break;
    }
    await eventually(() => children().length === 0);
  }
  await eventually(() => readdirSync("/proc/self/fd").length <= descriptors + 1);
});
