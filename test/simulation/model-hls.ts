import { SegmentQueue } from "../../src/sources/segments/segment-queue.ts";
import { encodeFrames, FRAME_MS } from "./model-codec.ts";

const EDGE_SEGMENTS = 3;
/** From a segment's last frame to its arrival. */
const LATE_MS = 400;

/** A live HLS station, as the player sees it: a queue that grows by a segment at a time. */
export class ModelHls {
  readonly url: string;
  private startedMs: number | null = -100_000;
  private nowMs = 0;
  private listener: { queue: SegmentQueue; next: number } | null = null;

  constructor(
    readonly hz: number,
    private readonly segmentMs: number,
  ) {
    this.url = `http://hls-${hz}`;
  }

  /** An encoder that comes up starts with an empty list. */
  set(state: "up" | "down") {
    this.startedMs = state === "up" ? this.nowMs : null;
    if (this.listener) this.listener.next = 0;
  }

  step(nowMs: number) {
    this.nowMs = nowMs;
    const frames = this.segmentMs / FRAME_MS;
    for (const { listener } = this; listener && listener.next < this.listed; listener.next++)
      listener.queue.push(encodeFrames(listener.next * frames, (listener.next + 1) * frames, this.hz));
  }

  programme() {
    const open = async () => {
      const queue = new SegmentQueue({ onTitle() {}, onRoom() {}, onClose() {} });
      this.listener = { queue, next: Math.max(0, this.listed - EDGE_SEGMENTS) };
      await queue.ready();
      const backlog = () => ({ bytes: queue.bytes, listedMs: 0, segmentMs: this.segmentMs, full: false });
      return { reader: queue, pace: "segmented", isLocal: false, location: this.url, backlog };
    };
    return { open, finished() {}, step: () => false, jump() {} };
  }

  private get listed() {
    return this.startedMs === null ? 0 : Math.floor((this.nowMs - this.startedMs - LATE_MS) / this.segmentMs);
  }
}
