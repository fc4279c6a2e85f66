import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { MediumHang } from "../files/medium.ts";
import type { SourceContext, Track } from "../track.ts";
import { isTrack, type Listing } from "./listing.ts";
import { openEntry } from "./open-entry.ts";
import { ancestry, Round, type Slot } from "./round.ts";

/** More than any list of mirrors. Beyond it the network is down, or the lists multiply without end. */
const MAX_REMOTE_TRIES = 32;
/** Lists and folders that one list may lead through before a track is found. */
const MAX_LISTS_PER_TRACK = 2_000;
/** A list made for another stick would otherwise fill the log. */
const MAX_WARNINGS_IN_A_ROW = 20;
/** A mirror that twice lasts no longer than this gives way to the next. */
const STEADY_MS = 30_000;

interface Place {
  readonly round: Round;
  readonly slot: Slot;
  readonly openedMs: number;
}

/** Prepares the next reading of the list. */
type Resume = (round: Round) => void | Promise<void>;

function continuing(old: Round, after?: Slot): Resume {
  return async (fresh) => {
    await fresh.scanned();
    fresh.continueFrom(old, after);
  };
}

/** Plays round after round of one configured list or folder, and keeps the place in it. */
export class ListPlayback {
  private round: Round | null = null;
  private resume: Resume | null = null;
  private readonly places = new WeakMap<Track, Place>();
  private last: Place | null = null;
  private lastHeard: Place | null = null;
  /** Asked for by its number, so that no other entry may play in its place. */
  private wanted: Slot | undefined;
  /** A station is rejoined and not left, and the list is read again first, since its links may have expired. */
  private rejoins = false;
  private briefRuns = 0;
  private listsRead = 0;
  private warningsInARow = 0;
  /** Of the present round. */
  private tally = { isWhole: true, hadAudio: false, hadStation: false, fault: null as Fault | null };

  constructor(private readonly context: SourceContext) {}

  async load(listing: Listing): Promise<void> {
    const round = new Round(listing, () => this.context.random(), this.last?.slot.entry.target);
    const { resume } = this;
    this.resume = null;
    await resume?.(round);
    // A jump may have come meanwhile.
    if (this.resume === null) this.round = round;
    this.tally = { isWhole: resume === null, hadAudio: false, hadStation: false, fault: null };
  }

  /** `stale` asks for the list to be read again and loaded. */
  async next(signal: AbortSignal, mayHaveChanged: boolean): Promise<Track | null | "stale"> {
    if (this.rejoins) this.rejoin();
    this.listsRead = 0;
    for (let remoteTries = 0; this.round !== null; ) {
      const { round } = this;
      signal.throwIfAborted();
      const slot = round.peek(this.context.options().shuffle);
      if (slot === undefined && round.isScanning) await round.scanned();
      else if (slot === undefined) return this.endRound(round);
      else {
        if (/^\w+:\/\/[^/]/.test(slot.entry.target) || !slot.listing.isLocal) remoteTries++;
        if (remoteTries > MAX_REMOTE_TRIES || this.listsRead > MAX_LISTS_PER_TRACK) throw this.nothingPlays(round);
        const track = await this.tryEntry(round, slot, signal, mayHaveChanged);
        if (track !== null) return track;
      }
    }
    return "stale";
  }

  finished(track: Track, hadAudio: boolean, fault: Fault | null): void {
    const place = this.places.get(track);
    if (place === undefined) return;
    if (hadAudio) this.warningsInARow = 0;
    if (hadAudio) this.lastHeard = track.pace === "on-demand" ? place : null;
    place.slot.isBad = !hadAudio;
    if (place.round !== this.round) return;
    this.tally.hadAudio ||= hadAudio;
    if (!hadAudio) this.tally.fault = fault ?? new Fault(ErrorCode.format, `${track.location} holds no audio`);
    if (place !== this.last || !this.rejoins) return;
    this.briefRuns = this.context.clock.nowMs() - place.openedMs < STEADY_MS ? this.briefRuns + 1 : 0;
    const hasPlayedOut = track.mayBeFile === true && fault === null;
    this.rejoins = hadAudio && !hasPlayedOut && this.briefRuns < 2 && fault?.code !== ErrorCode.silence;
  }

  /** A stick that fails at every read has made the whole list go by, unheard. */
  keepPlace(): void {
    if (this.round === null && this.lastHeard !== null)
      this.resume ??= continuing(this.lastHeard.round, this.lastHeard.slot);
  }

  step(heard: Track, by: 1 | -1): boolean {
    const place = this.places.get(heard);
    if (place === undefined) return false;
    place.round.stepFrom(place.slot, by, this.context.options().repeat);
    this.round = place.round;
    this.resume = null;
    this.rejoins = false;
    this.tally.hadAudio = true;
    return true;
  }

  jump(entry: number): void {
    this.rejoins = false;
    this.reload(
      entry < 1
        ? null
        : async (round) => {
            if (entry > round.slots.length) await round.scanned();
            const slot = round.slots[entry - 1];
            if (slot === undefined) {
              throw new Fault(
                ErrorCode.playlist,
                `${round.root.shown} has ${round.slots.length} entries, not ${entry}`,
              );
            }
            this.wanted = slot;
            round.goTo(slot, this.context.options().shuffle);
          },
    );
  }

  private reload(resume: Resume | null): void {
    this.round = null;
    this.resume = resume;
  }

  private rejoin(): void {
    this.rejoins = false;
    if (this.last === null) return;
    const { round, slot } = this.last;
    const index = round.root.entries.indexOf((ancestry(slot).at(-1) ?? slot).entry);
    const goToSame: Resume = (fresh) => {
      const same = fresh.slots[index];
      if (same !== undefined) fresh.goTo(same, this.context.options().shuffle);
    };
    this.reload(round.root.entries.length === 1 ? null : goToSame);
  }

  private async tryEntry(
    round: Round,
    slot: Slot,
    signal: AbortSignal,
    mayHaveChanged: boolean,
  ): Promise<Track | null> {
    try {
      const opened = await openEntry(slot, signal);
      if (isTrack(opened)) return this.begin(opened, { round, slot, openedMs: this.context.clock.nowMs() });
      this.listsRead++;
      round.expand(slot, opened);
    } catch (error) {
      signal.throwIfAborted();
      if (mayHaveChanged && !(error instanceof MediumHang) && (await round.root.hasChanged?.())) {
        this.reload(continuing(round));
      } else this.skip(round, slot, asFault(error));
    }
    return null;
  }

  private begin(track: Track, place: Place): Track {
    if (!this.rejoinsSameEntry(place)) this.briefRuns = 0;
    place.round.pass(place.slot);
    this.places.set(track, place);
    this.last = place;
    this.rejoins = track.pace !== "on-demand";
    this.tally.hadStation ||= this.rejoins;
    return track;
  }

  /** Links differ by their tokens from one reading of a list to the next, so the position decides. */
  private rejoinsSameEntry({ round, slot }: Place): boolean {
    return this.last !== null && this.last.round.slots.indexOf(this.last.slot) === round.slots.indexOf(slot);
  }

  private skip(round: Round, slot: Slot, cause: Fault): void {
    slot.isBad = true;
    round.pass(slot);
    if (cause instanceof MediumHang) throw cause;
    const { line } = slot.entry;
    const fault = line === undefined ? cause : new Fault(cause.code, `${slot.listing.shown}:${line}: ${cause.message}`);
    this.tally.fault = fault;
    if (slot === this.wanted) throw fault;
    if (round.slots.length === 1 || ++this.warningsInARow > MAX_WARNINGS_IN_A_ROW) return;
    const isLast = this.warningsInARow === MAX_WARNINGS_IN_A_ROW;
    this.context.warn(
      isLast ? new Fault(fault.code, `${fault.message} (further bad entries are not reported)`) : fault,
    );
  }

  private endRound(round: Round): null | "stale" {
    const { isWhole, hadAudio, hadStation, fault } = this.tally;
    // A station that has dropped has not played out.
    const hasPlayedOut = !hadStation && (hadAudio || fault === null);
    if (hasPlayedOut && !this.context.options().repeat) return null;
    this.reload(null);
    if (isWhole && !hadAudio && fault !== null) throw this.nothingPlays(round);
    return "stale";
  }

  /** With the last entry's code, which says more than "playlist error" does. */
  private nothingPlays({ root, slots }: Round): Fault {
    const { fault } = this.tally;
    if (fault !== null && slots.length === 1) return fault;
    const reason = fault?.message ?? "it leads to too many other lists";
    return new Fault(fault?.code ?? ErrorCode.playlist, `nothing in ${root.shown} can be played: ${reason}`);
  }
}
