import { ErrorCode, Fault } from "../../src/common/fault.ts";
import { encodeFrames, FRAME_MS } from "./model-codec.ts";

export const TRACK_MS = 15_000;
const FRAMES_PER_READ = 200;

/** A stick of tracks, all of the same tone, that may be pulled. */
export class ModelStick {
  readonly url = "stick";
  state: "up" | "down" = "up";
  /** When the player last found it missing, and last opened a track. */
  failedMs = -Infinity;
  openedMs = -Infinity;
  private nowMs = 0;
  private nextTrack = 1;

  constructor(
    readonly hz: number,
    readonly options: { trackMs?: number; tracks?: number } = {},
  ) {}

  set(state: "up" | "down") {
    this.state = state;
  }

  step(nowMs: number) {
    this.nowMs = nowMs;
  }

  programme(context) {
    const { trackMs = TRACK_MS, tracks = Infinity } = this.options;
    if (context.isTrial) return this.trial();
    const open = async () => {
      this.needMedium();
      if (this.nextTrack > tracks && !context.options().repeat) return null;
      if (this.nextTrack > tracks) this.nextTrack = 1;
      this.openedMs = this.nowMs;
      let frame = 0;
      const read = async () => {
        this.needMedium();
        const from = frame;
        frame = Math.min(trackMs / FRAME_MS, frame + FRAMES_PER_READ);
        return frame > from ? encodeFrames(from, frame, this.hz) : null;
      };
      const number = this.nextTrack++;
      return {
        reader: { read, close() {} },
        pace: "on-demand",
        isLocal: true,
        location: this.url,
        name: `Track ${number}`,
        number,
      };
    };
    const step = (heard, by) => {
      this.nextTrack = Math.max(1, heard.number + by);
      return true;
    };
    const jump = (entry) => {
      this.nextTrack = entry || 1;
    };
    return { open, step, jump, finished() {} };
  }

  private trial() {
    const open = async () => {
      if (this.state !== "up") throw new Fault(ErrorCode.noMedium, "there is no stick");
      const reader = { read: async () => encodeFrames(0, 10, this.hz), close() {} };
      return { reader, pace: "on-demand", isLocal: true, location: this.url };
    };
    return { open };
  }

  private needMedium() {
    if (this.state === "up") return;
    this.failedMs = this.nowMs;
    throw new Fault(ErrorCode.noMedium, "there is no stick");
  }
}
