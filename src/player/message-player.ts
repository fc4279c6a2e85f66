import { kernel } from "../../native/kernel.ts";
import { asFault, ErrorCode, Fault } from "../common/fault.ts";
import { stereoSpanMs } from "../common/stereo-span.ts";
import { Feed, FeedCell } from "../engine/inputs/feed/feed.ts";
import type { NumberedInput } from "../engine/protocol.ts";
import type { SourceHost } from "../sources/source.ts";
import { FeedWriter } from "../sources/stream/feed-writer.ts";
import type { Decode } from "../sources/stream/receiver.ts";
import { Ticker } from "../sources/stream/ticker.ts";
import type { Programme } from "../sources/track.ts";
import type { MessageKind } from "./player.ts";
import { newInputId } from "./slot.ts";

const RING_MS = 4000;
/** Enough that a download does not run dry in its first words. */
const START_MS = 500;
const PIECE_FRAMES = 4096;
/** A message that gives no audio for this long is dropped, so that it does not lock out the next. */
const GIVE_UP_MS = 20_000;
/** A response of unstated length, as speech servers give, is taken for a message for this long. */
const LONGEST_UNSIZED_MS = 300_000;

type OneTrack = Pick<Programme, "open" | "finished">;

/** Plays stored messages and clips, one at a time, through a feed of their own. */
export class MessagePlayer {
  readonly input: NumberedInput;
  /** Of the last one that was started. */
  kind: MessageKind = "triggered";
  /** These three too. The first two are empty for a clip, and until its track is open. */
  location = "";
  title = "";
  fault: Fault | null = null;
  private startFrame = 0;
  private hasPages = false;
  private readonly writer = new FeedWriter(Feed.create(RING_MS), (fault) => this.context.warn(fault));
  private readonly ticker = new Ticker();
  private work: AbortController | null = null;
  private progressMs = 0;

  constructor(
    private readonly decode: Decode,
    private readonly context: SourceHost,
  ) {
    this.input = { id: newInputId(), spec: { kind: "feed", memory: this.writer.feed.memory } };
    this.writer.feed.set(FeedCell.startMs, START_MS);
  }

  get isBusy(): boolean {
    return this.work !== null || this.writer.depthMs > 0;
  }

  /** How much of the last one that was started has been played. */
  get heardMs(): number {
    const { feed } = this.writer;
    return feed.toMs(feed.get(FeedCell.readFrame) - this.startFrame);
  }

  /** When its first frame is heard. It holds once `heardMs` is above 0. */
  get beganMs(): number {
    return this.writer.feed.presentationMs(this.startFrame);
  }

  playEntry(programme: Programme, entry: number | "next"): void {
    if (entry !== "next") programme.jump(entry);
    this.playTrack("triggered", programme);
  }

  playTrack(kind: MessageKind, programme: OneTrack): void {
    this.begin(kind, (signal) => this.pourTrack(programme, signal));
  }

  /** Gives up what has not been played. Call it at each tick until it is no longer busy. */
  drop(): void {
    this.work?.abort();
    this.writer.discard();
  }

  playClip(stereo: Float32Array, rateHz: number): void {
    this.begin("clip", async (signal) => {
      for (let at = 0; at < stereo.length; at += 2 * PIECE_FRAMES) {
        await this.write(stereo.subarray(at, at + 2 * PIECE_FRAMES), rateHz, signal);
      }
    });
  }

  tick(): void {
    if (this.writer.depthMs > START_MS) this.progressMs = this.context.clock.nowMs();
    if (this.context.clock.nowMs() - this.progressMs > GIVE_UP_MS) {
      this.work?.abort(new Fault(ErrorCode.timedOut, "the message's audio has stopped arriving"));
    }
    if (this.isBusy) this.writer.leveller.publish();
    else if (this.hasPages) {
      this.writer.leveller.beginItem();
      // The ring's megabyte is not worth keeping for the minutes until the next message.
      kernel.release_pages(this.writer.feed.samples, this.writer.feed.samples.byteLength);
      this.hasPages = false;
    }
    this.ticker.tick();
  }

  close(): void {
    this.work?.abort();
    this.ticker.tick();
  }

  private begin(kind: MessageKind, pour: (signal: AbortSignal) => Promise<void>): void {
    this.kind = kind;
    this.location = this.title = "";
    this.fault = null;
    this.hasPages = true;
    this.startFrame = this.writer.feed.get(FeedCell.readFrame);
    this.work = new AbortController();
    this.progressMs = this.context.clock.nowMs();
    this.writer.feed.set(FeedCell.isEnded, false);
    this.writer.leveller.beginItem();
    // The test tone has a level of its own.
    this.writer.leveller.setTarget(kind === "clip" ? 0 : this.context.settings().loudness_target);
    pour(this.work.signal)
      .catch((error) => {
        this.fault = asFault(error);
        this.context.warn(this.fault);
      })
      .finally(() => {
        this.writer.end();
        this.work = null;
      });
  }

  private async pourTrack(programme: OneTrack, signal: AbortSignal): Promise<void> {
    const track = await programme.open(signal);
    if (!track) return;
    signal.addEventListener("abort", () => track.reader.close());
    this.location = track.location;
    this.title = track.listedTitle || (track.name ?? "");
    let playedMs = 0;
    try {
      if (track.pace !== "on-demand" && !track.mayBeFile)
        throw new Fault(ErrorCode.playlist, `${track.location} is a live stream, which would never end`);
      for await (const item of this.decode(track.reader)) {
        if (item.kind === "title" && !track.listedTitle) this.title = item.title;
        if (item.kind !== "audio") continue;
        this.writer.leveller.taggedLufs = item.taggedLufs;
        await this.write(item.samples, item.format.rateHz, signal);
        playedMs += stereoSpanMs(item.samples, item.format.rateHz);
        if (track.mayBeFile && playedMs > LONGEST_UNSIZED_MS)
          throw new Fault(ErrorCode.playlist, `${track.location} does not end, and seems to be a live stream`);
      }
      signal.throwIfAborted();
    } finally {
      track.reader.close();
      programme.finished(track, { hadAudio: playedMs > 0, fault: null });
    }
  }

  private async write(stereo: Float32Array, rateHz: number, signal: AbortSignal): Promise<void> {
    await this.ticker.until(() => this.writer.hasRoomFor(stereoSpanMs(stereo, rateHz)), signal);
    this.writer.write(stereo, rateHz);
    this.progressMs = this.context.clock.nowMs();
  }
}
