import { ErrorCode, Fault } from "../../common/fault.ts";
import { locateEntry } from "../location.ts";
import { type BufferedLocation, openLocation } from "../scheme.ts";
import type { Programme, SourceContext, Track } from "../track.ts";
import type { ListPlayback } from "./list-playback.ts";
import { isTrack, untilAborted } from "./listing.ts";

/** Handles a station or a single file by itself, and loads the code for lists only when it meets one. */
class ConfiguredProgramme implements Programme {
  private list: ListPlayback | null = null;
  /** A jump that came before anything was known to be a list. */
  private firstEntry = 0;
  /** How the single file ended. */
  private ending: "played" | Fault | null = null;

  constructor(
    private readonly location: BufferedLocation,
    private readonly context: SourceContext,
  ) {}

  async open(signal: AbortSignal): Promise<Track | null> {
    const { ending } = this;
    if (ending === "played" && !this.context.options().repeat) return null;
    this.ending = null;
    if (ending instanceof Fault) throw ending;
    try {
      return await this.nextTrack(signal);
    } catch (error) {
      if (!signal.aborted) this.list?.keepPlace();
      throw error;
    }
  }

  private async nextTrack(signal: AbortSignal): Promise<Track | null> {
    for (let isFirstTry = true; ; isFirstTry = false) {
      const next = this.list === null ? "stale" : await this.list.next(signal, isFirstTry);
      if (next !== "stale") return next;
      signal.throwIfAborted();
      const opened = await untilAborted(openLocation(this.location, this.context, signal, locateEntry), signal);
      if (isTrack(opened)) {
        this.list = null;
        return opened;
      }
      this.list ??= new (await import("./list-playback.ts")).ListPlayback(this.context);
      if (this.firstEntry > 0) this.list.jump(this.firstEntry);
      this.firstEntry = 0;
      await this.list.load(opened);
    }
  }

  finished(track: Track, { hadAudio, fault }: { readonly hadAudio: boolean; readonly fault: Fault | null }): void {
    if (this.list !== null) this.list.finished(track, hadAudio, fault);
    else if (track.pace !== "on-demand") this.ending = null;
    else if (hadAudio) this.ending = fault === null || fault.code === ErrorCode.format ? "played" : fault;
    else this.ending = fault ?? new Fault(ErrorCode.format, `${track.location} holds no audio`);
  }

  step(heard: Track, by: 1 | -1): boolean {
    return this.list?.step(heard, by) ?? false;
  }

  jump(entry: number): void {
    this.ending = null;
    if (this.list === null) this.firstEntry = entry;
    else this.list.jump(entry);
  }
}

export function createProgramme(location: BufferedLocation, context: SourceContext): Programme {
  return new ConfiguredProgramme(location, context);
}
