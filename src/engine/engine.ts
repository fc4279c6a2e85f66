import { Fault } from "../common/fault.ts";
import type { CreateInput } from "./channel.ts";
import type { Forwarder } from "./forward/forwarder.ts";
import { CHUNK_FRAMES } from "./inputs/input.ts";
import { Mixer } from "./mixer.ts";
import { CardKeeper, type OpenedCard } from "./output/card-keeper.ts";
import { fillFrames, LivePacing, type Pacing, RELAXED, STARTING, sleepMs, WakeDither } from "./pacing.ts";
import { type CardRequest, type EngineConfig, Meter, type OutputReport } from "./protocol.ts";

/** The engine's surroundings: real ones on the audio thread, and models in a simulation. */
export interface EngineWorld {
  nowMs(): number;
  readonly createInput: CreateInput;
  createForwarder?(): Forwarder | null;
  openCard(request: CardRequest): OpenedCard;
  report(report: OutputReport): void;
  /** A live input is no longer idle, so a call may be about to begin. */
  stir?(): void;
  /** A zone's call is about to be heard or has ended, which its relay should not wait for. */
  page?(): void;
}

/** Keeps the card fed from the mixer, without pause. */
export class Engine {
  isClosed = false;
  private readonly mixer: Mixer;
  private readonly cards: CardKeeper;
  private readonly livePacing = new LivePacing();
  private readonly dither = new WakeDither();
  private readonly block = { frames: 0, rateHz: 0, nowMs: 0, presentationMs: 0, silenceTimeoutMs: 0, forwardSsrc: 0 };
  /** While the card is being left: when the end of the fade-out will have been heard. */
  private fadedAtMs = Number.POSITIVE_INFINITY;

  constructor(
    private config: EngineConfig,
    private readonly world: EngineWorld,
  ) {
    this.mixer = new Mixer(config, world.createInput);
    this.cards = new CardKeeper(world.openCard, world.report);
    this.cards.use(config.card);
    this.configure(config);
  }

  configure(config: EngineConfig): void {
    this.config = config;
    this.block.silenceTimeoutMs = config.silenceTimeoutMs;
    this.fadedAtMs = Number.POSITIVE_INFINITY;
    this.block.forwardSsrc = config.forward?.ssrc ?? 0;
    if (config.forward) this.mixer.forwarder ??= this.world.createForwarder?.() ?? null;
    this.mixer.configure(config, !this.isLeavingCard);
  }

  /** Tops the card up, and returns how long to sleep. */
  cycle(): number {
    const { cards, mixer } = this;
    const { zoneId } = mixer;
    const sender = mixer.forwarder?.sender;
    // First, since the listeners keep time by these packets.
    sender?.sendDue(this.world.nowMs());
    let pacing = STARTING;
    if (cards.retryIfDue(this.world.nowMs())) mixer.fadeIn();
    try {
      // Measured first, so that the margin which an underrun adds goes into the gap that it has already made.
      this.measure();
      pacing = this.choosePacing();
      this.fill(fillFrames(pacing, cards.output));
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      cards.fail(error, this.world.nowMs());
    }
    mixer.meters[Meter.underruns] = cards.underruns;
    mixer.meters[Meter.positionSpreadMs] = cards.clock.spreadMs;
    if (mixer.zoneId !== zoneId) this.world.page?.();
    if (this.isLeavingCard && mixer.hasFadedOut) this.leaveCardOnceHeard();
    if (this.isClosed) return 0;
    const wantedMs = this.dither.shorten(sleepMs(pacing, cards.output), cards.clock.ditherMs);
    return sender ? sender.sleepMs(this.world.nowMs(), wantedMs) : wantedMs;
  }

  /** Frees the card and the ports at once, which the end of a thread does not. Feeds keep their audio for a successor. */
  abandon(): void {
    this.cards.use(this.config.card);
    this.mixer.close(true);
  }

  private choosePacing(): Pacing {
    const { allowanceMs, programme, meters } = this.mixer;
    const { output, underruns } = this.cards;
    const furthest = programme.isStarting ? STARTING : RELAXED;
    const idleLeadMs = allowanceMs === Infinity ? Infinity : this.mixer.idleLeadMs(this.world.nowMs());
    const wasActive = meters[Meter.isLiveActive] === 1;
    meters[Meter.isLiveActive] = Number(idleLeadMs === 0);
    if (idleLeadMs === 0 && !wasActive) this.world.stir?.();
    if (allowanceMs === Infinity) return furthest;
    // A USB driver takes audio from its queue well before it sounds.
    const leadMs = idleLeadMs - (Math.max(0, this.unheardFrames - output.queuedFrames) * 1000) / output.rateHz;
    const periodMs = (output.periodFrames * 1000) / output.rateHz;
    return this.livePacing.update(allowanceMs, underruns).relax(leadMs, periodMs, furthest);
  }

  private get isLeavingCard(): boolean {
    return this.config.isClosing || !this.cards.isSetTo(this.config.card);
  }

  private get unheardFrames(): number {
    return ((this.block.presentationMs - this.block.nowMs) * this.block.rateHz) / 1000;
  }

  private measure(): void {
    const { block } = this;
    const { output, clock } = this.cards;
    const beforeMs = this.world.nowMs();
    output.measure(beforeMs);
    block.rateHz = output.rateHz;
    block.nowMs = this.world.nowMs();
    clock.read(beforeMs, block.nowMs);
    block.presentationMs = clock.presentationMs;
  }

  private fill(targetFrames: number): void {
    const { block, mixer } = this;
    const { output, clock } = this.cards;
    // A position that moves in steps still counts audio that has sounded, which is no margin.
    const heldFrames = Math.min(output.queuedFrames, Math.max(0, this.unheardFrames));
    const wantedFrames = Math.min(targetFrames - heldFrames, output.bufferFrames - output.queuedFrames);
    let frames = Math.floor(wantedFrames / CHUNK_FRAMES) * CHUNK_FRAMES;
    for (; frames > 0; frames -= block.frames) {
      block.frames = Math.min(frames, mixer.longestBlockFrames);
      mixer.play(block, output);
      clock.advance(block.frames);
      block.presentationMs = clock.presentationMs;
    }
    output.flush();
  }

  private leaveCardOnceHeard(): void {
    this.fadedAtMs = Math.min(this.fadedAtMs, this.block.presentationMs);
    if (this.block.nowMs < this.fadedAtMs) return;
    this.cards.use(this.config.card);
    this.isClosed = this.config.isClosing;
    if (this.isClosed) this.mixer.close();
    else this.configure(this.config);
  }
}
