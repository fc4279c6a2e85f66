import { asFault, type Fault } from "../../common/fault.ts";
import type { Programme, Track } from "../track.ts";
import { CLOSED, type Moment, SEARCHING, STALE } from "./connection.ts";
import { Link } from "./link.ts";
import { HeldBurst } from "./overlap.ts";
import type { RetryPolicy } from "./retry-policy.ts";

/** More than a server that does not call itself a station sends as a burst. */
const FILE_PROOF_BYTES = 256 * 1024;

/** Where a live stream broke off. */
export interface Break {
  /** The last bytes that were received, if they can be recognised. */
  readonly mark: Uint8Array | null;
  /** The server closed in good order, so what it sent may have been a file of unstated length. */
  readonly wasClean: boolean;
  /** How long that connection's first bytes followed its answer. */
  readonly usualBurstMs: number;
}

/**
 * How a new connection goes on from what was played.
 * - `splice`: the same stream, from the very next byte.
 * - `jump`: a stream that does not join on.
 * - `whole`: a track to be played from its start.
 */
export interface Connected {
  readonly join: "splice" | "jump" | "whole";
  readonly link: Link;
  readonly track: Track;
  /** What arrived during the search for an overlap. It may be more than the buffer needs. */
  readonly heldBytes: number;
  /** Those bytes may be a whole file, and so are all to be played. */
  readonly isHeldWhole: boolean;
  /** It has an end. */
  readonly isRecording: boolean;
}

export interface ConnectorHost {
  readonly programme: Programme;
  readonly retry: RetryPolicy;
  moment(): Moment;
  /** Why it should not be played after all, or null. */
  refusal(track: Track, isRecording: boolean): Fault | null;
  /** A try has failed, with a track if it got that far. */
  failed(track: Track | null, fault: Fault): void;
}

/** Tries one connection after another, until one has something to play. */
export class Connector {
  /** The try that is under way. */
  link: Link | null = null;
  /** Where the newest connection led. */
  openedLocation = "";

  constructor(private readonly host: ConnectorHost) {}

  /** Null once the programme has played out. `canSplice`: the old connection's decoder is still waiting for bytes. */
  async connect(broken: Break | null, canSplice: boolean, signal: AbortSignal): Promise<Connected | null> {
    for (;;) {
      signal.throwIfAborted();
      const link: Link = new Link(() => this.momentOf(link.track));
      const cancel = (): void => link.close();
      signal.addEventListener("abort", cancel);
      this.link = link;
      const connected = await this.attempt(link, broken, canSplice);
      signal.removeEventListener("abort", cancel);
      if (this.link === link) this.link = null;
      signal.throwIfAborted();
      const refusal = connected && this.host.refusal(connected.track, connected.isRecording);
      if (refusal) link.close(refusal);
      if (!link.fault) return connected;
      this.host.retry.noteRetryAfter(link.fault.retryAfterMs);
      this.host.failed(link.track, link.fault);
    }
  }

  tick(muteAfterMs?: number): void {
    if (this.link?.state === "backing-off") this.link.send({ type: "retry-at", atMs: this.host.retry.dueMs() });
    this.link?.tick(muteAfterMs);
  }

  private momentOf(track: Track | null): Moment {
    const moment = this.host.moment();
    return track?.mayBeFile && this.host.refusal(track, true) ? { ...moment, mayBeNotice: true } : moment;
  }

  private async attempt(link: Link, broken: Break | null, canSplice: boolean): Promise<Connected | null> {
    this.tick();
    await link.whileIn("backing-off");
    if (link.state === "opening") this.open(link, broken);
    await link.whileIn("opening");
    const { track } = link;
    if (!track) return null;
    this.openedLocation = track.location;
    if (broken && track.pace === "live") return rejoin(link, track, broken, canSplice);
    const join = broken && track.pace === "segmented" ? "jump" : "whole";
    return { join, link, track, heldBytes: 0, isHeldWhole: false, isRecording: track.pace === "on-demand" };
  }

  private open(link: Link, broken: Break | null): void {
    this.host.retry.noteTry();
    this.host.programme.open(link.signal).then(
      (track) => {
        if (!track) link.close();
        else if (!broken || track.pace !== "live") link.attach(track, { type: "opened" });
        else link.attach(track, { type: "reopened", usualBurstMs: broken.usualBurstMs });
      },
      (error) => link.close(asFault(error)),
    );
  }
}

/** Looks in a new connection's burst for the place where the old one broke off. */
async function rejoin(link: Link, track: Track, broken: Break, canSplice: boolean): Promise<Connected> {
  const held = new HeldBurst(track, broken.mark);
  gather(link, track, held).catch((error) => SEARCHING.includes(link.state) && link.close(asFault(error)));
  await link.whileIn(...SEARCHING);
  const isSplice = canSplice && link.state === "streaming";
  link.reader = held.release(isSplice ? held.joinByte : 0);
  if (isSplice) return { join: "splice", link, track, heldBytes: 0, isHeldWhole: false, isRecording: false };
  const isFile = broken.wasClean && track.mayBeFile && (held.isComplete || held.lengthBytes >= FILE_PROOF_BYTES);
  return {
    join: isFile ? "whole" : "jump",
    link,
    track,
    heldBytes: held.lengthBytes,
    isHeldWhole: held.isComplete,
    isRecording: held.isComplete && track.mayBeFile === true,
  };
}

async function gather(link: Link, track: Track, held: HeldBurst): Promise<void> {
  while (SEARCHING.includes(link.state)) {
    const chunk = await held.expect(link.read());
    if (!SEARCHING.includes(link.state)) return;
    held.add(chunk);
    const { joinByte, lengthBytes } = held;
    if (joinByte >= 0 && joinByte < lengthBytes) link.send({ type: "searched", overlap: "found" });
    else if (!chunk && lengthBytes === 0) link.close(CLOSED);
    // With nothing after the mark, it is either a stalled encoder's old burst or the same file again.
    else if (!chunk && joinByte >= 0 && !track.mayBeFile) link.close(STALE);
    else if (held.isComplete) link.send({ type: "searched", overlap: "hopeless" });
    else link.send({ type: "searched", overlap: joinByte < 0 ? "not-yet" : "nothing-new" });
    link.tick();
  }
}
