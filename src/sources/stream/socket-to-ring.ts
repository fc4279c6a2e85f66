// A stream's way from the socket to the ring, on the control thread. The audio thread takes it from there.
//
//   Programme       resolves the URL, through redirects and lists, to a Track: the bytes of a socket or a file
//   Connector       tries until one has something to play. Each try is a Link, whose states are in connection.ts
//   SplicingReader  joins a live stream's connections where their bytes overlap
//   decode          finds the container and the codec, and gives float stereo and titles
//   StreamBuffer    trims a burst, ties titles to their audio, watches the level and follows the sender's clock
//   FeedWriter      converts the rate, blends the joins and marks dead air
//   Feed            the ring in shared memory
import { Feed } from "../../engine/inputs/feed/feed.ts";
import type { Settings } from "../../settings/table.ts";
import type { SourceHost } from "../source.ts";
import type { Programme } from "../track.ts";
import { FeedWriter } from "./feed-writer.ts";
import { type Decode, StreamReceiver } from "./receiver.ts";
import { RetryPolicy } from "./retry-policy.ts";
import { StreamBuffer } from "./stream-buffer.ts";

/** The ring holds a usual burst, and as much of the silence time-out as is reasonable, to find silence early. */
const SHORTEST_RING_MS = 6000;
const LONGEST_LOOK_AHEAD_MS = 30_000;
const RING_SPARE_MS = 2000;

export interface Pipeline {
  readonly retry: RetryPolicy;
  /** Pulls the audio through the first four stages, and into the buffer. */
  readonly receiver: StreamReceiver;
  readonly buffer: StreamBuffer;
  readonly feed: Feed;
}

function ringMs({ buffer_ms, silence_timeout }: Settings): number {
  return Math.max(buffer_ms, Math.min(silence_timeout * 1000, LONGEST_LOOK_AHEAD_MS), SHORTEST_RING_MS) + RING_SPARE_MS;
}

export function createPipeline(
  programme: Programme,
  decode: Decode,
  host: SourceHost,
  isOnAir: () => boolean,
): Pipeline {
  const feed = Feed.create(ringMs(host.settings()));
  const buffer = new StreamBuffer(new FeedWriter(feed), host);
  const retry = new RetryPolicy(host, () => ({
    bridgeMs: isOnAir() ? buffer.bufferMs() : 0,
    isOutputSilent: host.isOutputSilent(),
    longestWaitMs: host.settings().max_check_period * 1000,
  }));
  return { retry, receiver: new StreamReceiver(programme, retry, decode, buffer, host), buffer, feed };
}
