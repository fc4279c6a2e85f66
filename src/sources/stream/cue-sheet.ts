import type { AudioFormat } from "../../media/decoded.ts";
import type { Trigger } from "../source.ts";
import type { Track } from "../track.ts";

interface Cue {
  title?: string;
  format?: AudioFormat;
  track?: Track;
  /** A title that is a command for the player, and is not shown. */
  trigger?: Trigger;
  /** The track has cut the one before it short. */
  isCutIn?: boolean;
}

/** More than a full buffer can carry, at one for each block of metadata. */
const MAX_STREAM_URLS = 1024;
const TRIGGER = /^\s*BARIX song (next|\d{1,6})\s*$/i;

/** What is known of the audio in a feed, held back until that audio reaches the listener. */
export class CueSheet {
  title = "";
  format: AudioFormat | null = null;
  track: Track | null = null;
  /** How many tracks have reached the listener. */
  serial = 0;
  isCutIn = false;
  /** The track that cuts in, until the listener reaches it. The owner sets `pending` while it is being opened. */
  cutTo: Track | "pending" | null = null;
  private cues: (Cue & { readonly frame: number })[] = [];
  private streamUrls: { readonly text: string; frame: number }[] = [];
  private pending: Cue | null = null;
  private newest: Track | null = null;
  private newestFormat: AudioFormat | null = null;
  /** Outlives a connection, so that the same title after a reconnect is no news. */
  private streamTitle: string | null = null;

  /** Where the track at the listener's ear ends, or Infinity if that is not known yet. */
  get trackEndFrame(): number {
    return this.cues.find((cue) => cue.track)?.frame ?? Number.POSITIVE_INFINITY;
  }

  get hasTrigger(): boolean {
    return this.streamUrls.length > 0 || this.cues.some((cue) => cue.trigger !== undefined);
  }

  /** Returns whether it is the same station as before. */
  beginTrack(track: Track): boolean {
    const isSameStation =
      track.pace !== "on-demand" && this.newest?.pace === track.pace && nameOf(this.newest) === nameOf(track);
    this.newest = track;
    const isCutIn = this.cutTo === "pending";
    if (isCutIn) this.cutTo = track;
    if (!isSameStation) this.streamTitle = null;
    this.pending = isSameStation ? { ...this.pending, track, isCutIn } : { track, isCutIn, title: nameOf(track) };
    return isSameStation;
  }

  /** From tags or from in-band metadata. */
  noteTitle(title: string): void {
    const track = this.newest;
    if (!track || title === this.streamTitle || (track.pace === "on-demand" && track.listedTitle)) return;
    const isFirstTitle = this.streamTitle === null;
    this.streamTitle = title;
    const entry = TRIGGER.exec(title)?.[1]?.toLowerCase();
    if (entry === undefined) this.pending = { ...this.pending, title: title || nameOf(track) };
    else this.pending = { ...this.pending, trigger: { entry: entry === "next" ? entry : Number(entry), isFirstTitle } };
  }

  noteStreamUrl(text: string): void {
    if (this.streamUrls.length < MAX_STREAM_URLS) this.streamUrls.push({ text, frame: Infinity });
  }

  /** Takes out those whose audio starts by this frame. */
  takeStreamUrls(toFrame: number): readonly { readonly text: string; readonly frame: number }[] {
    const count = this.streamUrls.findLastIndex(({ frame }) => frame <= toFrame) + 1;
    return this.streamUrls.splice(0, count);
  }

  /** Ties what was noted to the audio that starts at this frame, and forgets what that audio overwrote. */
  noteAudio(frame: number, format: AudioFormat): void {
    if (format !== this.newestFormat) this.pending = { ...this.pending, format };
    this.newestFormat = format;
    for (const streamUrl of this.streamUrls) streamUrl.frame = Math.min(streamUrl.frame, frame);
    if (this.pending === null) return;
    this.cues = [...this.cues.filter((cue) => cue.frame <= frame), { ...this.pending, frame }];
    this.pending = null;
  }

  /** Returns the trigger that the listener has just reached, if any. */
  advance(readFrame: number): Cue["trigger"] {
    let trigger: Cue["trigger"];
    for (let cue = this.cues[0]; cue && cue.frame <= readFrame; cue = this.cues[0]) {
      this.cues.shift();
      this.title = cue.title ?? this.title;
      this.format = cue.format ?? this.format;
      this.track = cue.track ?? this.track;
      this.isCutIn = cue.isCutIn ?? this.isCutIn;
      if (cue.track) this.serial++;
      if (cue.track && this.cutTo !== "pending" && !this.cues.some(({ track }) => track === this.cutTo))
        this.cutTo = null;
      trigger ??= cue.trigger;
    }
    return trigger;
  }
}

function nameOf(track: Track): string {
  return (track.pace === "on-demand" ? track.listedTitle || track.name : track.name || track.listedTitle) ?? "";
}
