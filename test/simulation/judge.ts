import { FRAME_MS } from "./model-codec.ts";
import { ModelStation, type OtherAudio } from "./model-station.ts";
import { TRACK_MS } from "./model-stick.ts";
import type { Rig } from "./rig.ts";
import { FILL_MS, LONGEST_RETRY_MS, MUTE_MS, type SourceWatch, WAITS, watchSource } from "./waits.ts";

/** From the end of a wait to the listener: a tick of the player, a step of the models, and what the card holds. */
const REACTION_MS = 200 + 80 + 320;
/** At a start, each better source is waited for, and longer while it is filling. */
const START_WAIT_MS = 1500;
const START_FILL_WAIT_MS = 5500;
const CARD_RETRY_MS = 1000;
/** The one reason that excuses nothing after itself. */
const FADE_END = "the end of a concealed loss";

const HOLD_OFF_MS = 5000;
/** From a source's last fault until it is on air, if it is the best: about a minute. */
export const SETTLED_AFTER_MS = MUTE_MS + LONGEST_RETRY_MS + FILL_MS + HOLD_OFF_MS + TRACK_MS;
/** A spare that sends no burst may need the next one to stand in while it fills, and for the hold-off. */
const STAND_IN_MS = 10_000;
/** How far a clock that is 1000 ppm off may move the delay, before it is learnt. */
const DRIFT_SHARE = 0.2;
const TARGET_DELAY_MS = 4100;
/** A delay that is too short to cover dead air, or longer than it need be, changes at least this fast. */
const DELAY_CHANGE = 1750 / 1e6;
/** What a whole cover adds to the time-out. */
const COVER_MARGIN_MS = 1500;
/** A fallback file's backlog is gone this soon after the last fault: a try that hangs, the wait, and a slow try. */
const BACKLOG_MS = MUTE_MS + 4500 + 5000;
/** The most that two mirrors may be apart once they are in step, as far as whole frames can tell. */
const MIRROR_MS = 2 * FRAME_MS;
/** A mirror is moved up at the start of each block, and so trails by one. While source 1 plays, a block is a whole wake. */
const CALM_BLOCK_MS = 170;
/** What the card holds and the bursts in which audio comes and goes. */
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
  private airedMs = 0;
  /** By source, the place of each mirror that was ahead at the last look. */
  private aheadAtMs: number[] = [];
  private calm: { source: number; sinceMs: number; delayMs: number } | null = null;

  constructor(private readonly rig: Rig) {
    this.watches = rig.sources.map((model) => watchSource(model, rig));
    rig.onFrame = (hz, isSilent) =>
      this.watches[rig.sources.findIndex((model) => model.hz === hz)]?.noteFrame(isSilent);
  }

  noteOnAir(source: number) {
    this.onAir = source;
    this.airedMs = this.rig.nowMs;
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
    if (nowMs % 1000 !== 0) return;
    this.judgeSource();
    this.judgeMirrors();
    for (const model of this.rig.sources)
      for (const kind of model.otherAudio?.splice(0) ?? []) this.judgeOtherAudio(kind, model.hz);
  }

  private judgeSilence(silentMs: number) {
    const { nowMs } = this.rig;
    const reason = this.findReason(silentMs);
    if (reason && reason !== FADE_END) this.reasonMs = nowMs;
    if (silentMs === 0) return;
    if (!reason && nowMs - this.reasonMs > REACTION_MS) {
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
    if (watches[this.onAir - 1]?.claimFadeEnd(silentMs)) return FADE_END;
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
    // Until it has settled, all that it has given may be an advert or a fallback file.
    if (!isSettled) return;
    const delayMs = (model.liveFrame - rig.decoded.get(model.hz).frame) * FRAME_MS + sources[onAir - 1].bufferMs;
    this.judgeDelay(onAir, delayMs);
  }

  private judgeDelay(source: number, delayMs: number) {
    const { rig, watches } = this;
    if (delayMs > SETTLED_AFTER_MS) throw new Violation(`source ${source} plays what it had ${inSeconds(delayMs)} ago`);
    this.calm ??= { source, sinceMs: rig.nowMs, delayMs };
    this.longestDelayMs = Math.max(this.longestDelayMs, delayMs);
    const { sinceMs, delayMs: wasMs } = this.calm;
    const { burstMs = 4000, introMs = 0 } = rig.sources[source - 1].options;
    const timeoutMs = rig.config.settings.silence_timeout * 1000;
    const backups = watches.slice(source);
    // A backup's recovery may take a check to be known.
    const coveredFromMs = Math.max(sinceMs, Math.min(...backups.map(({ faultMs }) => faultMs)) + 4 * SETTLED_AFTER_MS);
    const gainedMs = DELAY_CHANGE * Math.max(0, rig.nowMs - coveredFromMs);
    const dueMs = Math.max(
      Math.min(wasMs, TARGET_DELAY_MS),
      Math.min(timeoutMs, Math.min(wasMs, TARGET_DELAY_MS) + gainedMs),
    );
    const ceilingMs = Math.max(
      TARGET_DELAY_MS,
      burstMs + introMs,
      backups.length > 0 ? timeoutMs + COVER_MARGIN_MS : 0,
    );
    const highestMs = Math.max(ceilingMs, wasMs - DELAY_CHANGE * (rig.nowMs - sinceMs));
    const slackMs = DRIFT_SHARE * Math.min(wasMs, TARGET_DELAY_MS) + RIPPLE_MS;
    if (delayMs > highestMs * (1 + DRIFT_SHARE) + RIPPLE_MS || delayMs < dueMs - slackMs) {
      throw new Violation(
        `the delay of source ${source} has drifted from ${wasMs.toFixed(0)} to ${delayMs.toFixed(0)} ms`,
      );
    }
  }

  /** A notice, an advert or a fallback file has been decoded for the listener. */
  private judgeOtherAudio(kind: OtherAudio, hz: number) {
    const { rig } = this;
    const index = rig.sources.findIndex((model) => model.hz === hz);
    const model = rig.sources[index];
    const isBackupOnAir =
      this.onAir > index + 1 && rig.nowMs - this.airedMs > REACTION_MS && this.soundedMs === this.judgedMs;
    if (
      kind === "a notice" &&
      isBackupOnAir &&
      model.wasPlayed &&
      this.watches[this.onAir - 1].faultMs < rig.nowMs - SETTLED_AFTER_MS
    )
      throw new Violation(`source ${index + 1} is a notice, and is played though source ${this.onAir} is good`);
    if (kind === "a fallback file" && rig.nowMs - Math.max(this.watches[index].faultMs, this.stoppedMs) > BACKLOG_MS)
      throw new Violation(`source ${index + 1} still plays the backlog of its fallback file`);
  }

  /** One that says that it is in step must be at the same place in the programme as the one on air. */
  private judgeMirrors() {
    const { rig } = this;
    const { onAir, sources } = rig.player.status();
    const placeMs = (index: number) =>
      rig.decoded.get(rig.sources[index].hz).frame * FRAME_MS - sources[index].bufferMs;
    const wereAheadAtMs = this.aheadAtMs;
    this.aheadAtMs = [];
    for (const [index, { isInStep }] of sources.entries()) {
      const isSettled = (at: number) =>
        rig.nowMs - Math.max(this.watches[at].faultMs, this.stoppedMs) > SETTLED_AFTER_MS;
      if (!isInStep || onAir === 0 || index === onAir - 1) continue;
      if (!rig.sources[index].options.musicSeed && isSettled(index))
        throw new Violation(`source ${index + 1} is taken for a mirror`);
      const apartMs = placeMs(index) - placeMs(onAir - 1);
      // One whose burst does not reach back so far can only stand still until the source on air gets to its place.
      if (apartMs > MIRROR_MS) this.aheadAtMs[index] = placeMs(index);
      const isRunningAhead = this.aheadAtMs[index] - wereAheadAtMs[index] > MIRROR_MS;
      const isApart = isRunningAhead || apartMs < -MIRROR_MS - (onAir === 1 ? CALM_BLOCK_MS : 0);
      if (isSettled(index) && isSettled(onAir - 1) && isApart)
        throw new Violation(
          `source ${index + 1} is ${apartMs.toFixed(0)} ms from the source on air, and said to be in step`,
        );
    }
  }
}
