import { expect, test } from "bun:test";
import { Feed, FeedCell } from "../../src/engine/inputs/feed/feed.ts";
import { FeedInput } from "../../src/engine/inputs/feed/feed-input.ts";

test("a closed feed gives its pages back without waiting for a collection, and keeps its header", () => {
  const feed = Feed.create(8000);
  feed.samples.fill(0.5);
  new FeedInput(feed).close();
  // All but the part pages at its two ends, which may be 64 KiB each.
  expect(feed.samples.filter((sample) => sample !== 0).byteLength).toBeLessThan(2 * 65_536);
  expect(feed.get(FeedCell.rateHz)).toBe(48_000);
});

test("a ring that empties at any point of a block fades to nothing, with no step", () => {
  for (let frames = 1000; frames < 1100; frames++) {
    const [feed, out] = [Feed.create(100), new Float32Array(3 * 1024)];
    feed.samples.fill(0.5, 0, 2 * frames);
    feed.publish(frames);
    feed.set(FeedCell.isEnded, true);
    const input = new FeedInput(feed);
    for (let at = 0; at < out.length; at += 1024) input.render(out.subarray(at), { frames: 512, rateHz: 48_000 });
    expect(Math.max(...out.subarray(2).map((sample, n) => Math.abs(sample - out[n])))).toBeLessThan(0.02);
  }
});
