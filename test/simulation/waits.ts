// Why a source cannot be heard yet, worked out from its model. Each figure is one that docs/fail-over.md gives, and is
// not imported from the product, so that a change there has to be argued here too.
import { FRAME_MS } from "./model-codec.ts";
import { ModelLink } from "./model-link.ts";
import { ModelStation } from "./model-station.ts";
import type { Rig } from "./rig.ts";

/** "A stream starts once it holds 2 s", after the frames that a join drops. */
export const FILL_MS = 2000 + 120;
/** A connection that gives no answer, or no new audio, is given up. */
export const MUTE_MS = 8000;
const FIRST_RETRY_MS = 1000;
const RETRY_GROWTH = 1.5;
export const LONGEST_RETRY_MS = 30_000;
/** The longest wait between tries while nothing is on air. */
const SILENT_RETRY_MS = 5000;
/** "Only 3 s of real audio resets it", and a burst may add nothing new to that. */
const PROVEN_AFTER_MS = 3200;
/** From docs/rtp.md. The concealment fades out, and at the lowest volume of the weather its last 15 ms are below -60 dBFS. */
const [CONCEAL_MS, FADE_END_MS] = [200, 15];

/** From the furthest from sounding to the nearest. Silence is put down to the source that is nearest. */
export const WAITS = [
  "no source had audio",
  "a mute connection's deadline",
  "the wait between retries",
  "a server's answer",
  "dead air still in the buffer",
  "filling the buffer",
] as const;
export type Wait = (typeof WAITS)[number];

/** A run of silence in a programme, as far as it has been received. */
interface Pause {
  lengthMs: number;
  heardMs: number;
  /** When the last of it will have left the buffer. */
  playedMs: number;
  /** How much had been decoded by its end. */
  endMs: number;
  /** Where that lies in the ring, which lacks what a join has dropped. Null until the step is over. */
  ringEndMs: number | null;
}

/** Follows one source. */
export abstract class SourceWatch {
  /** When it last was at fault. */
  faultMs = 0;
  /** When it last was filling its buffer. */
  fillingMs = 0;
  /** Null if it could be sounding. */
  wait: Wait | null = null;

  constructor(
    protected readonly model,
    protected readonly rig: Rig,
  ) {}

  /** `soundedMs` is when the output last had sound. */
  step(soundedMs: number) {
    const isGood = this.model.state === "up" || this.model.state === "lossy";
    this.faultMs = isGood ? Math.max(this.faultMs, this.model.failedMs ?? 0) : this.rig.nowMs;
    const wait = this.findWait(soundedMs);
    this.wait = isGood ? wait : "no source had audio";
    if (wait === "filling the buffer" || wait === "dead air still in the buffer") this.fillingMs = this.rig.nowMs;
  }

  noteFrame(_isSilent: boolean) {}

  /** Whether this much silence, with the source on air, is a pause that has not reached `silence_timeout`. */
  claimPause(_spanMs: number) {
    return false;
  }

  /** Whether this much silence is the end of the fade by which a loss of nearly 200 ms is concealed. */
  claimFadeEnd(_spanMs: number) {
    return false;
  }

  protected get timeoutMs() {
    return this.rig.config.settings.silence_timeout * 1000;
  }

  protected abstract findWait(soundedMs: number): Wait | null;
}

class StationWatch extends SourceWatch {
  /** The last stop or failure, until a buffer has been filled. A source with none has to be connected in good time. */
  private setbackMs = 0;
  private refilledMs = 0;
  private provenConnects = 0;
  private pauses: Pause[] = [];
  private isInPause = false;
  private decodedMs = 0;
  private hasNewSilence = false;

  noteFrame(isSilent: boolean) {
    if (isSilent && !this.isInPause)
      this.pauses.push({ lengthMs: 0, heardMs: 0, playedMs: Infinity, endMs: 0, ringEndMs: null });
    this.decodedMs += FRAME_MS;
    if (isSilent) Object.assign(this.pauses.at(-1), { endMs: this.decodedMs, ringEndMs: null });
    if (isSilent) this.pauses.at(-1).lengthMs += FRAME_MS;
    this.hasNewSilence ||= isSilent;
    this.isInPause = isSilent;
  }

  claimPause(spanMs: number) {
    const pause = this.pauses.find(
      ({ lengthMs, heardMs }) => lengthMs < this.timeoutMs + 3 * FRAME_MS && heardMs < lengthMs,
    );
    if (pause) pause.heardMs += spanMs;
    return pause !== undefined;
  }

  protected findWait(soundedMs: number) {
    const { model, rig } = this;
    this.followPauses();
    const open = model.connections.filter(({ ending }) => ending === undefined);
    const working = open.filter(({ isDead }) => !isDead);
    if (
      model.state === "up" &&
      working.some(({ answeredMs }) => rig.nowMs - Math.max(answeredMs, this.faultMs) > PROVEN_AFTER_MS)
    )
      this.provenConnects = model.connects;
    const isFull = working.some(({ soundMs }) => soundMs >= FILL_MS);
    if (isFull) this.setbackMs = -Infinity;
    else if (rig.config.transport === "stop" || rig.nowMs - model.failedMs < 100) this.setbackMs = rig.nowMs;
    // One that is no longer being tried is in reserve again.
    else if (open.length === 0 && rig.nowMs - Math.max(this.setbackMs, model.triedMs) > LONGEST_RETRY_MS + MUTE_MS)
      this.setbackMs = -Infinity;
    // The player meets the end of a connection, or of a notice, only once it has read all that came before.
    const isReading = working.length > 0 || model.newest?.queuedBytes > 0 || model.openNotices.size > 0;
    if (this.pauses.length > 0 && isReading) return "dead air still in the buffer";
    // A buffer that had sunk while on air has to reach its starting level again after a pause.
    if (rig.config.transport === "pause") this.refilledMs = rig.nowMs + FILL_MS - this.bufferMs;
    if (this.setbackMs === -Infinity) return rig.nowMs < this.refilledMs ? "filling the buffer" : null;
    if (working.length > 0) return "filling the buffer";
    if (model.unanswered > 0) return "a server's answer";
    if (open.some(({ activeMs }) => rig.nowMs - activeMs < MUTE_MS)) return "a mute connection's deadline";
    const retryMs = FIRST_RETRY_MS * RETRY_GROWTH ** Math.max(0, model.connects - this.provenConnects - 1);
    return rig.nowMs <= Math.max(soundedMs, model.triedMs + Math.min(SILENT_RETRY_MS, retryMs))
      ? "the wait between retries"
      : null;
  }

  private get bufferMs() {
    return this.rig.player.status().sources[this.rig.sources.indexOf(this.model)].bufferMs;
  }

  private followPauses() {
    const { rig } = this;
    if (this.hasNewSilence) {
      const playedMs = rig.nowMs + this.bufferMs;
      for (const pause of this.pauses) if (pause.playedMs === Infinity) pause.playedMs = playedMs;
      this.pauses.at(-1).playedMs = playedMs;
    }
    this.hasNewSilence = false;
    // Off air, a buffer may stand still to gain its cover.
    for (const pause of this.pauses) {
      const readMs = rig.readMs(this.model);
      pause.ringEndMs ??= readMs + this.bufferMs - (this.decodedMs - pause.endMs);
      const aheadMs = Math.min(this.bufferMs, pause.ringEndMs - readMs);
      if (aheadMs > 0) pause.playedMs = Math.max(pause.playedMs, rig.nowMs + aheadMs);
    }
    while (this.pauses[0]?.playedMs < rig.card.presentationMs - 700) this.pauses.shift();
    this.isInPause &&= this.pauses.length > 0;
  }
}

class LinkWatch extends SourceWatch {
  private silentMs = 0;
  private steppedMs = 0;
  /** A stop closes the port. */
  private stoppedMs = 0;
  private fadedMs = 0;

  claimFadeEnd(spanMs: number) {
    this.fadedMs += spanMs;
    return spanMs > 0 && this.fadedMs <= FADE_END_MS && this.rig.nowMs - this.faultMs < this.model.fillMs + CONCEAL_MS;
  }

  claimPause() {
    return this.silentMs > 0 && this.silentMs < this.timeoutMs + this.model.fillMs;
  }

  protected findWait() {
    const { nowMs } = this.rig;
    if (this.rig.config.transport === "stop") this.stoppedMs = nowMs;
    if (nowMs === this.faultMs) this.fadedMs = 0;
    const isFilling = nowMs - Math.max(this.faultMs, this.stoppedMs) < this.model.fillMs;
    if (this.model.state === "silent") this.silentMs += nowMs - this.steppedMs;
    else if (!isFilling || this.model.state === "down") this.silentMs = 0;
    this.steppedMs = nowMs;
    return isFilling ? "filling the buffer" : null;
  }
}

class StickWatch extends SourceWatch {
  protected findWait(soundedMs: number) {
    const { failedMs, openedMs } = this.model;
    const isWaiting = failedMs >= openedMs && this.rig.nowMs <= Math.max(soundedMs, failedMs + SILENT_RETRY_MS);
    return isWaiting ? "the wait between retries" : null;
  }
}

export function watchSource(model, rig: Rig): SourceWatch {
  if (model instanceof ModelStation) return new StationWatch(model, rig);
  return model instanceof ModelLink ? new LinkWatch(model, rig) : new StickWatch(model, rig);
}
