import type { ByteReader } from "../../common/byte-reader.ts";
import type { Clock } from "../../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { stereoSpanMs } from "../../common/stereo-span.ts";
import type { AudioFormat, Decoded } from "../../media/decoded.ts";
import type { Programme, Track } from "../track.ts";
import { type RejoinHost, RejoiningReader } from "./rejoining-reader.ts";
import { RetryPolicy, type Urgency } from "./retry-policy.ts";
import { closedFault, findSequel, type Sequel, STALE } from "./sequel.ts";
import { Ticker } from "./ticker.ts";

export type Decode = (reader: ByteReader) => AsyncIterable<Decoded>;

/** Where a receiver's audio goes. */
export interface AudioSink {
  bufferMs(): number;
  hasRoomFor(spanMs: number): boolean;
  /** Half a second more or less makes no difference to it. */
  isComfortable(): boolean;
  /** `heldBytes` is given when a live stream goes on from another place. */
  beginTrack(track: Track, heldBytes: number | null): void;
  /** The same stream goes on over another connection. */
  spliced(): void;
  blendNext(): void;
  title(title: string): void;
  audio(stereo: Float32Array, format: AudioFormat): void;
  end(): void;
}

export interface ReceiverWorld {
  readonly programme: Programme;
  readonly decode: Decode;
  readonly clock: Clock;
  random(): number;
  urgency(): Urgency;
  warn(fault: Fault): void;
}

export const STARVED: Fault = new Fault(ErrorCode.timedOut, "audio has stopped arriving");

/** Plays a programme's tracks into a sink, one after another, and retries for ever. */
export class Receiver {
  /** Null between tracks. */
  track: Track | null = null;
  /** Since the last audio. */
  fault: Fault | null = null;
  isEnded = false;
  reconnects = 0;
  receivedBytes = 0;
  /** When the track last gave audio, was opened, or had to wait for room. */
  progressMs = 0;
  /** Where the newest connection leads, which may be a rival of `track`. */
  openedLocation = "";
  private session: AbortController | null = null;
  private reader: ByteReader | null = null;
  private hadAudio = false;
  private wasLive = false;
  private readonly ticker = new Ticker();
  private readonly retry: RetryPolicy;
  private readonly line: RejoinHost;

  constructor(
    private readonly sink: AudioSink,
    private readonly world: ReceiverWorld,
  ) {
    this.retry = new RetryPolicy(world.random);
    this.line = {
      clock: world.clock,
      connect: (signal) => this.connect(signal),
      nextTick: () => this.ticker.next(),
      bufferMs: () => sink.bufferMs(),
      mayRest: () => sink.isComfortable(),
      canRejoin: () => this.hadAudio,
      failed: (track, fault) => this.finish(track, false, fault),
      noteStale: () => {
        this.fault = STALE;
      },
      stalled: (track) => world.programme.finished(track, { hadAudio: true, fault: STARVED }),
      ended: (track, fault) => this.finish(track, true, fault),
      spliced: (track) => {
        this.adopt(track);
        this.reconnects++;
        sink.spliced();
      },
    };
  }

  get isRunning(): boolean {
    return this.session !== null;
  }

  start(): void {
    const session = new AbortController();
    this.session = session;
    this.isEnded = false;
    this.run(session.signal).catch((error) => {
      if (!session.signal.aborted) this.restart(asFault(error));
    });
  }

  stop(): void {
    this.halt();
    this.fault = null;
    this.retry.reset();
  }

  /** Gives up on the track, and goes on as if it had failed by itself. */
  restart(fault: Fault): void {
    if (this.track) this.finish(this.track, this.hadAudio, fault);
    this.fault = fault;
    this.halt();
    this.start();
  }

  retryNow(): void {
    this.retry.reset();
  }

  tick(stallMs: number): void {
    if (this.reader instanceof RejoiningReader) this.reader.tick(stallMs);
    this.ticker.tick();
  }

  private halt(): void {
    this.session?.abort();
    this.reader?.close();
    this.session = this.reader = this.track = null;
    this.ticker.tick();
  }

  private async run(signal: AbortSignal): Promise<void> {
    for (let sequel = await this.open(signal); sequel.track; ) {
      if (signal.aborted) return sequel.track.reader.close();
      const next = await this.play(sequel.track, sequel.kind === "jump" ? sequel.heldBytes : null, signal);
      sequel = next ?? (await this.open(signal));
    }
    signal.throwIfAborted();
    this.fault = null;
    this.isEnded = true;
    this.sink.end();
  }

  private async open(signal: AbortSignal): Promise<Sequel> {
    if (this.wasLive && this.sink.bufferMs() > 0) return findSequel({ mark: null, wasClean: false }, this.line, signal);
    return { kind: "next", track: await this.connect(signal) };
  }

  private async connect(signal: AbortSignal): Promise<Track | null> {
    const { clock, programme } = this.world;
    for (;;) {
      await this.ticker.until(() => this.retry.isDue(clock.nowMs(), this.world.urgency()), signal);
      this.retry.noteTry(clock.nowMs(), this.world.urgency());
      try {
        const track = await programme.open(signal);
        this.openedLocation = track?.location ?? "";
        return track;
      } catch (error) {
        signal.throwIfAborted();
        this.fault = asFault(error);
      }
    }
  }

  private async play(track: Track, heldBytes: number | null, signal: AbortSignal): Promise<Sequel | null> {
    const rejoining = track.pace === "live" ? new RejoiningReader(track, this.line) : null;
    const reader = rejoining ?? track.reader;
    if (heldBytes !== null || (this.fault && !track.isLocal)) this.reconnects++;
    this.reader = reader;
    this.hadAudio = false;
    this.adopt(track);
    this.sink.beginTrack(track, heldBytes);
    let fault: Fault | null = null;
    try {
      await this.pour(reader, signal);
    } catch (error) {
      fault = asFault(error);
    }
    reader.close();
    const sequel = rejoining?.sequel ?? null;
    if (signal.aborted) sequel?.track?.reader.close();
    signal.throwIfAborted();
    if (!sequel) this.finish(this.track ?? track, this.hadAudio, fault ?? (rejoining && closedFault()));
    this.reader = this.track = null;
    return sequel;
  }

  private async pour(reader: ByteReader, signal: AbortSignal): Promise<void> {
    for await (const item of this.world.decode(this.counted(reader))) {
      signal.throwIfAborted();
      if (item.kind === "title") {
        this.sink.title(item.title);
        continue;
      }
      const spanMs = stereoSpanMs(item.samples, item.format.rateHz);
      if (!this.sink.hasRoomFor(spanMs)) await this.waitForRoom(spanMs, signal);
      this.fault = null;
      this.hadAudio = true;
      this.wasLive = this.track?.pace !== "on-demand";
      this.retry.noteAudio(spanMs);
      this.sink.audio(item.samples, item.format);
      this.progressMs = this.world.clock.nowMs();
    }
  }

  private waitForRoom(spanMs: number, signal: AbortSignal): Promise<void> {
    return this.ticker.until(() => {
      this.progressMs = this.world.clock.nowMs();
      return this.sink.hasRoomFor(spanMs);
    }, signal);
  }

  private counted(reader: ByteReader): ByteReader {
    const count = (bytes: Uint8Array | null): Uint8Array | null => {
      this.receivedBytes += bytes?.length ?? 0;
      return bytes;
    };
    const { sizeBytes } = reader;
    return {
      sizeBytes,
      seek: reader.seek?.bind(reader),
      read: () => reader.read().then(count),
      close: () => reader.close(),
    };
  }

  private adopt(track: Track): void {
    this.track = track;
    this.progressMs = this.world.clock.nowMs();
    track.onTitle = (title) => this.sink.title(title);
  }

  private finish(track: Track, hadAudio: boolean, fault: Fault | null): void {
    this.world.programme.finished(track, { hadAudio, fault });
    if (track.pace !== "on-demand") {
      this.fault = fault ?? this.fault;
      return;
    }
    // The next track follows at once: the programme refuses to open when a whole round has failed.
    if (fault || !hadAudio) {
      this.world.warn(
        new Fault(fault?.code ?? ErrorCode.format, `${track.location}: ${fault?.message ?? "it holds no audio"}`),
      );
    }
    // What follows a track that broke off does not join on.
    if (hadAudio && fault) this.sink.blendNext();
    else this.retry.skipWait();
  }
}
