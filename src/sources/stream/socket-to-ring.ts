// A stream's way from the socket to the ring, on the control thread. The audio thread takes it from there.
//
//   Programme       resolves the URL, through redirects and lists, to a Track: the bytes of a socket or a file
//   Connector       tries until one has something to play. Each try is a Link, whose states are in connection.ts
//   SplicingReader  joins a live stream's connections where their bytes overlap
//   IntroMemory     knows the advert that a station starts each connection with
//   decode          finds the container and the codec, and gives float stereo and titles
//   StreamBuffer    trims a burst, ties titles to their audio and watches the level
//   FeedWriter      converts the rate, blends the joins, marks dead air and measures loudness
//   Feed            the ring in shared memory
import { Feed } from "../../engine/inputs/feed/feed.ts";
import type { Demand, SourceHost } from "../source.ts";
import type { Programme } from "../track.ts";
import { DelayKeeper } from "./delay-keeper.ts";
import { ringMs } from "./delay-target.ts";
import { FeedWriter } from "./feed-writer.ts";
import { type Decode, StreamReceiver } from "./receiver.ts";
import { RetryPolicy } from "./retry-policy.ts";
import { StreamBuffer } from "./stream-buffer.ts";

export interface Pipeline {
  readonly retry: RetryPolicy;
  /** Pulls the audio through the first five stages, and into the buffer. */
  readonly receiver: StreamReceiver;
  readonly buffer: StreamBuffer;
  /** Steers the speed at which the audio thread empties the ring. */
  readonly delay: DelayKeeper;
  readonly feed: Feed;
}

export function createPipeline(programme: Programme, decode: Decode, host: SourceHost, demand: () => Demand): Pipeline {
  const feed = Feed.create(ringMs(host.settings()));
  const buffer = new StreamBuffer(new FeedWriter(feed, (fault) => host.warn(fault)), host);
  const retry = new RetryPolicy(host, () => ({
    bridgeMs: demand().isOnAir ? buffer.bufferMs() : 0,
    isOutputSilent: host.isOutputSilent(),
    firstWaitMs: host.settings().min_check_period * 1000,
    longestWaitMs: host.settings().max_check_period * 1000,
  }));
  const hasAlternative = (): boolean => demand().hasBackup === true && !host.isOutputSilent();
  const receiver = new StreamReceiver(programme, retry, decode, buffer, { ...host, hasAlternative });
  return { retry, receiver, buffer, delay: new DelayKeeper(buffer, host), feed };
}
