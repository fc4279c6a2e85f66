import type { ByteReader } from "../../common/byte-reader.ts";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { stereoSpanMs } from "../../common/stereo-span.ts";
import type { Decoded } from "../../media/decoded.ts";
import type { DecodeOptions } from "../../media/formats.ts";
import { HeadStart } from "../../media/head-start.ts";
import type { SourceHost } from "../source.ts";
import { isStation, type Programme, type Track } from "../track.ts";
import { CLOSED, type Connection, STALE, STARVED } from "./connection.ts";
import { type Break, type Connected, Connector } from "./connector.ts";
import { IntroMemory } from "./intro.ts";
import type { RetryPolicy } from "./retry-policy.ts";
import { type SplicingHost, SplicingReader } from "./splicing-reader.ts";
import type { StreamBuffer } from "./stream-buffer.ts";
import { Ticker } from "./ticker.ts";

export type Decode = (reader: ByteReader, options?: DecodeOptions) => AsyncIterable<Decoded>;

/** What a track's decoder reads from, with all that is known of the track's own bytes. */
export function countedReader(
  { reader: own }: Track,
  reader: ByteReader,
  onBytes: (count: number) => void,
): ByteReader {
  const count = (bytes: Uint8Array | null): Uint8Array | null => {
    onBytes(bytes?.length ?? 0);
    return bytes;
  };
  const seek = reader.seek?.bind(reader);
  return {
    sizeBytes: reader.sizeBytes,
    label: own.label,
    seek,
    read: () => reader.read().then(count),
    close: () => reader.close(),
  };
}

export interface ReceiverHost extends SourceHost {
  /** Another source can be played in this one's place. */
  hasAlternative(): boolean;
}

/** One run of a decoder: a file, or a live stream for as long as its connections can be spliced. */
interface Run {
  connected: Connected;
  readonly splicer: SplicingReader | null;
  readonly startedMs: number;
  audioMs: number;
}

/** A stream that is still in the buffer, but whose bytes cannot be recognised. */
const UNMARKED: Break = { mark: null, wasClean: false, usualBurstMs: Infinity };
/** An intro that comes no faster than it plays is better than silence. */
const INTRO_IN_SILENCE_MS = 1500;

const NOW_A_RECORDING = new Fault(ErrorCode.playlist, "the station is gone, and a recording is offered in its place");

/** Decodes a programme's tracks into a buffer, one after another, and retries for ever. */
export class StreamReceiver {
  state: "stopped" | "running" | "ended" = "stopped";
  /** Since the last audio. */
  fault: Fault | null = null;
  reconnects = 0;
  receivedBytes = 0;
  /** Where it last found a station. */
  station: string | null = null;
  private readonly intro = new IntroMemory();
  private run: Run | null = null;
  private session = new AbortController();
  /** Where the last live stream was given up. It keeps a stale server's old burst from being played again. */
  private lastBreak: Break | null = null;
  /** When the track last gave audio, was opened, or had to wait for room. */
  private progressMs = 0;
  private readonly headStart = new HeadStart();
  private readonly ticker = new Ticker();
  private readonly connector: Connector;
  private readonly splicing: SplicingHost;

  constructor(
    private readonly programme: Programme,
    private readonly retry: RetryPolicy,
    private readonly decode: Decode,
    private readonly buffer: StreamBuffer,
    private readonly context: ReceiverHost,
  ) {
    this.connector = new Connector({
      programme,
      retry,
      moment: () => ({ nowMs: context.clock.nowMs(), bufferMs: buffer.bufferMs() }),
      refusal: (track, isRecording) => (context.hasAlternative() ? this.refusal(track, isRecording) : null),
      failed: (track, fault) => {
        if (track) programme.finished(track, { hadAudio: false, fault });
        this.fault = fault;
        this.headStart.close();
      },
    });
    this.splicing = {
      connector: this.connector,
      nextTick: () => this.ticker.next(),
      mayRest: () => buffer.isComfortable(),
      canRejoin: () => this.hadAudio,
      stalled: (track, fault) => programme.finished(track, { hadAudio: true, fault }),
      ended: (track, fault) => this.finish(track, true, fault),
      spliced: (connected, wasHedged) => {
        if (this.run) this.run.connected = connected;
        this.adopt(connected.track);
        this.reconnects++;
        buffer.spliced(connected.track, wasHedged);
      },
    };
  }

  /** Null between tracks. A live one stays until its successor is found. */
  get track(): Track | null {
    return this.run?.connected.track ?? null;
  }

  /** The one that the source is waiting on: the newest. */
  get connection(): Connection | null {
    return (this.connector.link ?? this.run?.connected.link)?.connection ?? null;
  }

  /** How long the track has given nothing. */
  get idleMs(): number {
    return this.run ? this.context.clock.nowMs() - this.progressMs : 0;
  }

  /** The reason for that. */
  get idleFault(): Fault {
    return this.connector.link?.state === "caught-up" ? STALE : STARVED;
  }

  /** No reconnect has led to another mirror. */
  get isAtSamePlace(): boolean {
    return this.connector.openedLocation === this.track?.location;
  }

  /** A station that has turned into a recording is in trouble, unless the owner's own list leads on to it. */
  refusal(track: Track, isRecording: boolean): Fault | null {
    const isOwners = track.isLocal || (track.isOwnersEntry === true && track.location !== this.station);
    return isRecording && this.station !== null && !isOwners ? NOW_A_RECORDING : null;
  }

  /** Notes a track that has had sound. */
  noteStation(track: Track): void {
    if (isStation(track)) this.station = track.location;
  }

  start(): void {
    const session = new AbortController();
    this.session = session;
    this.state = "running";
    this.playAll(session.signal).catch((error) => session.signal.aborted || this.restart(asFault(error)));
  }

  stop(): void {
    this.halt();
    this.fault = this.lastBreak = null;
    this.retry.reset();
  }

  /** Gives up on the track and its decoder, and goes on as if it had failed by itself. */
  restart(fault: Fault): void {
    if (this.track) this.finish(this.track, this.hadAudio, fault);
    this.fault = fault;
    this.halt();
    this.start();
  }

  tick(): void {
    const { muteAfterMs } = this.buffer;
    const link = this.run?.connected.link;
    const wasDecoding = link?.state === "streaming" || link?.state === "awaiting-audio";
    link?.tick(muteAfterMs);
    if (link?.state === "stalled") this.run?.splicer?.hedge();
    // Bytes that give no audio may be the decoder's fault. Where none come at all, it waits for the next connection.
    else if (wasDecoding && link.fault) this.restart(link.fault);
    this.connector.tick(muteAfterMs);
    this.ticker.tick();
  }

  private get hadAudio(): boolean {
    return this.run !== null && this.run.audioMs > 0;
  }

  private halt(): void {
    this.session.abort();
    this.headStart.close();
    this.endRun();
    this.state = "stopped";
    this.ticker.tick();
  }

  private endRun(): void {
    const { run } = this;
    if (!run) return;
    this.lastBreak = run.audioMs > 0 ? (run.splicer?.breakOf(run.connected, false) ?? null) : null;
    run.splicer?.close();
    run.connected.link.close();
    this.run = null;
  }

  private async playAll(signal: AbortSignal): Promise<void> {
    for (let next = await this.connect(signal); next; ) {
      if (signal.aborted) return next.link.close();
      const successor = await this.play(next, signal);
      next = successor === undefined ? await this.connect(signal) : successor;
    }
    signal.throwIfAborted();
    this.fault = null;
    this.state = "ended";
    this.headStart.close();
    this.buffer.writer.end();
  }

  private connect(signal: AbortSignal): Promise<Connected | null> {
    const broken = this.lastBreak?.mark ? this.lastBreak : this.buffer.holdsLiveAudio ? UNMARKED : null;
    return this.connector.connect(broken, false, signal);
  }

  /** Returns what follows, where a reconnect has found that out already. */
  private async play(connected: Connected, signal: AbortSignal): Promise<Connected | null | undefined> {
    const { track, join } = connected;
    const splicer = track.pace === "live" ? new SplicingReader(connected, this.splicing) : null;
    const run: Run = { connected, splicer, startedMs: this.context.clock.nowMs(), audioMs: 0 };
    if (join === "jump" || (this.fault && !track.isLocal)) this.reconnects++;
    this.run = run;
    this.adopt(track);
    this.buffer.beginTrack(connected, this.refusal(track, connected.isRecording) !== null);
    const fault = await this.pour(run, splicer ? this.intro.watch(splicer) : track.reader, signal).then(
      () => null,
      asFault,
    );
    const successor = splicer?.successor;
    if (signal.aborted) successor?.link.close();
    signal.throwIfAborted();
    if (successor === undefined) this.finish(run.connected.track, run.audioMs > 0, fault ?? (splicer && CLOSED));
    this.endRun();
    return successor;
  }

  private async pour(run: Run, reader: ByteReader, signal: AbortSignal): Promise<void> {
    const { buffer, headStart } = this;
    const counted = countedReader(run.connected.track, reader, (bytes) => {
      this.receivedBytes += bytes;
    });
    headStart.beginTrack(counted.label ?? {}, run.connected.track.nextEntry);
    for await (const item of this.decode(counted, { headStart })) {
      signal.throwIfAborted();
      if (item.kind === "title") {
        buffer.cues.noteTitle(item.title);
        continue;
      }
      const spanMs = stereoSpanMs(item.samples, item.format.rateHz);
      if (this.isIntroAgain(run)) {
        buffer.dropRepeat(spanMs);
        this.noteProgress(run);
        continue;
      }
      while (!buffer.writer.hasRoomFor(spanMs)) {
        this.noteProgress(run);
        await this.ticker.next();
        signal.throwIfAborted();
      }
      this.fault = null;
      if (run.audioMs === 0) this.noteStation(run.connected.track);
      run.audioMs += spanMs;
      this.retry.noteAudio(spanMs);
      // A station may pass on the tags of files that it has levelled or processed since.
      buffer.writer.leveller.taggedLufs = isStation(run.connected.track) ? undefined : item.taggedLufs;
      buffer.audio(item.samples, item.format);
      this.noteProgress(run);
    }
  }

  private isIntroAgain({ splicer, connected, startedMs, audioMs }: Run): boolean {
    if (!splicer || !this.intro.isRepeating || connected.join !== "jump" || audioMs > 0) return false;
    return !this.context.isOutputSilent() || this.context.clock.nowMs() - startedMs < INTRO_IN_SILENCE_MS;
  }

  private noteProgress(run: Run): void {
    this.progressMs = this.context.clock.nowMs();
    run.connected.link.send({ type: "audio" });
  }

  private adopt(track: Track): void {
    this.progressMs = this.context.clock.nowMs();
    track.onTitle = (title) => this.buffer.cues.noteTitle(title);
    track.onStreamUrl = (text) => this.buffer.cues.noteStreamUrl(text);
  }

  private finish(track: Track, hadAudio: boolean, fault: Fault | null): void {
    this.programme.finished(track, { hadAudio, fault });
    if (track.pace !== "on-demand") {
      this.fault = fault ?? this.fault;
      return;
    }
    // The next track follows at once: the programme refuses to open when a whole round has failed.
    if (fault || !hadAudio) {
      const reason = fault?.message ?? "it holds no audio";
      this.context.warn(new Fault(fault?.code ?? ErrorCode.format, `${track.location}: ${reason}`));
    }
    // What follows a track that broke off does not join on.
    if (hadAudio && fault) this.buffer.writer.blendNext();
    else this.retry.skipWait();
  }
}
