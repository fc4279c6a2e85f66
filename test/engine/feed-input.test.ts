import { expect, test } from "bun:test";
import { Feed, FeedCell } from "../../src/engine/feed/feed.ts";
import { FeedInput } from "../../src/engine/feed/feed-input.ts";

test("a closed feed gives its pages back without waiting for a collection, and keeps its header", () => {
  const feed = Feed.create(8000);
  feed.samples.fill(0.5);
  new FeedInput(feed).close();
  // All but the part pages at its two ends, which may be 64 KiB each.
  expect(feed.samples.filter((sample) => sample !== 0).byteLength).toBeLessThan(2 * 65_536);
  expect(feed.get(FeedCell.rateHz)).toBe(48_000);
});
