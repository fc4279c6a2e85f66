import { FRAME_MS } from "./model-codec.ts";
import { ModelStation } from "./model-station.ts";
import { TRACK_MS } from "./model-stick.ts";
import type { Rig } from "./rig.ts";
import { FILL_MS, LONGEST_RETRY_MS, MUTE_MS, type SourceWatch, WAITS, watchSource } from "./waits.ts";

/** From the end of a wait to the listener: a tick of the player, a step of the models, and what the card holds. */
const REACTION_MS = 200 + 80 + 320;
/** At a start, each better source is waited for, and longer while it is filling. */
const START_WAIT_MS = 1500;
const START_FILL_WAIT_MS = 5500;
const CARD_RETRY_MS = 1000;

const HOLD_OFF_MS = 5000;
/** From a source's last fault until it is on air, if it is the best: about a minute. */
export const SETTLED_AFTER_MS = MUTE_MS + LONGEST_RETRY_MS + FILL_MS + HOLD_OFF_MS + TRACK_MS;
/** A spare that sends no burst may need the next one to stand in while it fills, and for the hold-off. */
const STAND_IN_MS = 10_000;
/** The largest burst, and a stall that outlasted the buffer but not the connection. */
const LONGEST_DELAY_MS = 20_000;
/** With nothing else happening, the delay must stay within this share of where it was, or of the target. */
const DRIFT_SHARE = 0.2;
const TARGET_DELAY_MS = 4100;
/** What the card holds and the lumps in which audio comes and goes. */
const RIPPLE_MS = 350;

export class Violation extends Error {}

const inSeconds = (timeMs: number) => `${(timeMs / 1000).toFixed(2)} s`;

/** The promises that the simulation checks. */
export class Judge {
  /** By reason. */
  readonly excusedMs: Record<string, number> = {};
  longestDelayMs = 0;
  private readonly watches: SourceWatch[];
  private judgedMs = 0;
  private soundedMs = 0;
  /** When the transport was last anything but play, and the card last away. */
  private stoppedMs = 0;
  private unpluggedMs = -Infinity;
  /** When there last was a reason for silence. */
  private reasonMs = 0;
  private betterOnAirMs = -Infinity;
  private onAir = 0;
  private calm: { source: number; sinceMs: number; delayMs: number } | null = null;

  constructor(private readonly rig: Rig) {
    this.watches = rig.sources.map((model) => watchSource(model, rig));
    rig.onFrame = (hz, isSilent) =>
      this.watches[rig.sources.findIndex((model) => model.hz === hz)]?.noteFrame(isSilent);
  }

  noteOnAir(source: number) {
    this.onAir = source;
  }

  /** Throws a Violation. */
  step() {
    const { card, config, nowMs } = this.rig;
    if (card.clicksMs.length > 0) throw new Violation(`a click at ${inSeconds(card.clicksMs[0])}`);
    if (config.transport !== "play") this.stoppedMs = nowMs;
    if (!card.isPlugged) this.unpluggedMs = nowMs;
    const silentMs = card.takeSilenceMs(this.judgedMs, nowMs);
    this.judgedMs = nowMs;
    if (silentMs === 0) this.soundedMs = nowMs;
    for (const watch of this.watches) watch.step(this.soundedMs);
    this.judgeSilence(silentMs);
    if (nowMs % 1000 === 0) this.judgeSource();
  }

  private judgeSilence(silentMs: number) {
    const { nowMs } = this.rig;
    const reason = this.findReason(silentMs);
    if (reason) this.reasonMs = nowMs;
    if (silentMs === 0) return;
    if (nowMs - this.reasonMs > REACTION_MS) {
      const source = this.watches.findIndex(({ wait }) => wait === null) + 1;
      throw new Violation(
        `silence from ${inSeconds(this.soundedMs)}, though source ${source} had nothing to wait for after ${inSeconds(this.reasonMs)}`,
      );
    }
    const name = reason ?? "the way through the player and the card";
    this.excusedMs[name] = (this.excusedMs[name] ?? 0) + silentMs;
  }

  private findReason(silentMs: number) {
    const { nowMs } = this.rig;
    const { watches } = this;
    if (nowMs === this.stoppedMs) return "stopped or paused";
    if (nowMs - this.unpluggedMs <= CARD_RETRY_MS) return "no card";
    if (watches[this.onAir - 1]?.claimPause(silentMs)) return "a pause within the silence time-out";
    const ready = watches.findIndex(({ wait }) => wait === null);
    if (ready < 0) return WAITS[Math.max(...watches.map(({ wait }) => WAITS.indexOf(wait)))];
    const filledMs = Math.max(this.stoppedMs, ...watches.slice(0, ready).map(({ fillingMs }) => fillingMs));
    const isAwaited = nowMs - filledMs < ready * START_WAIT_MS && nowMs - this.stoppedMs < ready * START_FILL_WAIT_MS;
    return isAwaited ? "a better source, at a start" : null;
  }

  private judgeSource() {
    const { rig, watches } = this;
    const { onAir, sources } = rig.player.status();
    const best =
      watches.findIndex(({ faultMs }) => rig.nowMs - Math.max(faultMs, this.stoppedMs) > SETTLED_AFTER_MS) + 1;
    if (onAir > 0 && onAir < best) this.betterOnAirMs = rig.nowMs;
    const isStandingIn = onAir > 0 && rig.nowMs - this.betterOnAirMs < STAND_IN_MS;
    if (best > 0 && !(onAir > 0 && onAir <= best) && !isStandingIn)
      throw new Violation(
        `source ${onAir} is on air, though source ${best} has had no fault since ${inSeconds(watches[best - 1].faultMs)}`,
      );
    const model = rig.sources[onAir - 1];
    const isSettled = onAir > 0 && onAir === best;
    if (!isSettled || this.calm?.source !== onAir || this.calm.sinceMs < watches[onAir - 1].faultMs) this.calm = null;
    if (!(model instanceof ModelStation) || sources[onAir - 1].condition !== "sound" || model.state !== "up") return;
    const delayMs = (model.liveFrame - rig.decoded.get(model.hz).frame) * FRAME_MS + sources[onAir - 1].bufferMs;
    if (isSettled) this.judgeDelay(onAir, delayMs);
  }

  private judgeDelay(source: number, delayMs: number) {
    this.calm ??= { source, sinceMs: this.rig.nowMs, delayMs };
    this.longestDelayMs = Math.max(this.longestDelayMs, delayMs);
    const wasMs = this.calm.delayMs;
    const highestMs = Math.min(LONGEST_DELAY_MS, Math.max(wasMs, TARGET_DELAY_MS) * (1 + DRIFT_SHARE) + RIPPLE_MS);
    if (delayMs > highestMs || delayMs < wasMs * (1 - DRIFT_SHARE) - RIPPLE_MS) {
      throw new Violation(
        `the delay of source ${source} has drifted from ${wasMs.toFixed(0)} to ${delayMs.toFixed(0)} ms`,
      );
    }
  }
}
