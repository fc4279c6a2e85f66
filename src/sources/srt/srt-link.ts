import type { SrtStatistics } from "../../../native/srt.ts";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { endpointName } from "../rtp/rtp-plan.ts";
import type { SrtCounters } from "../source.ts";
import { callerFault, callFault } from "./refusals.ts";
import type { SrtRequest } from "./srt-url.ts";
import type { SrtConnection, SrtPort, SrtTransport } from "./transport.ts";

/**
 * libsrt takes 5 s to notice that the other end has gone. So a sender that is quiet for this long beyond its usual
 * pause is called a second time, and after the second figure another that is sending may take its place.
 */
const HEDGE_AFTER_MS = 250;
const REPLACE_AFTER_MS = 500;
/** Ogg comes a page a second. Until a sender has shown its pace, it is given that. */
const FIRST_PAUSE_MS = 1000;
const PACE_SHOWN_MS = 3000;
/** A longer pause is an outage. */
const MAX_PAUSE_MS = 2000;
/** What a sender sent just before it died is noticed up to this much later. */
const NOTICE_MS = 300;
const MAX_WAITING = 4;
const MAX_CALLERS_AT_ONCE = 8;
const RETRY_MS = 1000;
/** A caller that was turned away is the reason shown for this long. */
const REFUSAL_MS = 10_000;
const NO_STATISTICS: SrtStatistics = { received: 0, lost: 0, resent: 0, roundTripMs: 0, latencyMs: 0 };

interface Peer {
  readonly connection: SrtConnection;
  readonly sinceMs: number;
  statistics: SrtStatistics;
  /** When its packets were first and last seen to come. */
  firstHeardMs: number;
  heardMs: number;
  longestPauseMs: number;
}

export interface LinkWorld {
  readonly transport: SrtTransport;
  /** The host's addresses. Rejects with a Fault. */
  lookUp(host: string): Promise<readonly string[]>;
  warn(fault: Fault): void;
}

type Opening =
  | { readonly state: "backing-off"; readonly untilMs: number }
  | { readonly state: "looking-up" }
  | { readonly state: "found"; readonly address: string }
  | { readonly state: "listening"; readonly port: SrtPort };

const READY: Opening = { state: "backing-off", untilMs: -Infinity };

/** Keeps one sender connected, as caller or listener, for ever. Time is passed in. */
export class SrtLink {
  /** The one whose messages are played. */
  private current: Peer | null = null;
  /** Calls being made, and callers that may be needed. */
  private waiting: Peer[] = [];
  private opening: Opening = READY;
  private attempts = 0;
  private refusal: { readonly fault: Fault; readonly untilMs: number } | null = null;
  private readonly totals = { lost: 0, resent: 0, refused: 0 };
  private readonly name: string;
  private readonly nobody: Fault;
  private readonly nothing: Fault;
  private nowMs = 0;

  constructor(
    private readonly request: SrtRequest,
    private readonly world: LinkWorld,
  ) {
    this.name = endpointName(request.host, request.port);
    const [nobody, nothing] =
      request.mode === "caller"
        ? [`no SRT listener answers at ${this.name}: check the address and the firewall`, `from ${this.name}`]
        : [`no SRT sender calls ${this.name}: check the sender and the firewall`, `on ${this.name}`];
    this.nobody = new Fault(ErrorCode.timedOut, nobody);
    this.nothing = new Fault(ErrorCode.timedOut, `no packets arrive ${nothing}: check the sender and the network`);
  }

  get isConnected(): boolean {
    return this.current !== null;
  }

  /** Why a connection was refused or could not be tried. */
  get fault(): Fault | null {
    return this.refusal && this.nowMs < this.refusal.untilMs ? this.refusal.fault : null;
  }

  /** For when no audio comes, and nothing else says why. */
  get absence(): Fault {
    return this.current ? this.nothing : this.nobody;
  }

  counters(): Omit<SrtCounters, "dropped"> {
    const { current } = this;
    const { roundTripMs, latencyMs } = current?.statistics ?? NO_STATISTICS;
    const peer = current ? endpointName(current.connection.host, current.connection.port) : "";
    return { peer, roundTripMs: Math.round(roundTripMs * 10) / 10, latencyMs, ...this.totals };
  }

  /** A few times a second. */
  poll(nowMs: number): void {
    this.nowMs = nowMs;
    try {
      if (this.current && !this.follow(this.current)) this.current = null;
      this.waiting = this.waiting.filter((peer) => this.follow(peer) && !this.dismiss(peer));
      this.open();
      this.promote();
    } catch (error) {
      this.close();
      this.backOff(asFault(error));
    }
  }

  /** A later `poll` opens it again. */
  close(): void {
    for (const peer of [this.current, ...this.waiting]) peer?.connection.close();
    if (this.opening.state === "listening") this.opening.port.close();
    this.current = this.refusal = null;
    this.waiting = [];
    this.opening = READY;
  }

  /** False once it is broken, and then it is closed. */
  private follow(peer: Peer): boolean {
    const { connection } = peer;
    const { state } = connection;
    if (state === "connected") this.measure(peer, connection.statistics() ?? peer.statistics);
    if (state !== "broken") return true;
    const isCall = this.request.mode === "caller" && peer !== this.current;
    const fault = isCall ? callFault(connection.rejection, this.name, this.request) : null;
    connection.close();
    if (this.request.mode === "listener") return false;
    // A server that hangs up at once must not be called five times a second.
    if (fault || (!isCall && peer.statistics.received === 0)) this.backOff(fault ?? this.hangUp());
    else if (isCall) this.refusal = null;
    return false;
  }

  private hangUp(): Fault {
    const advice = this.request.streamId === "" ? "it may need a stream id" : "it may refuse the stream id";
    return new Fault(ErrorCode.invalidResponse, `${this.name} took the call and ended it with nothing sent: ${advice}`);
  }

  private measure(peer: Peer, statistics: SrtStatistics): void {
    const { nowMs } = this;
    if (peer === this.current)
      for (const name of ["lost", "resent"] as const)
        this.totals[name] += Math.max(0, statistics[name] - peer.statistics[name]);
    if (statistics.received > peer.statistics.received) {
      const pauseMs = nowMs - peer.heardMs;
      if (pauseMs <= MAX_PAUSE_MS) peer.longestPauseMs = Math.max(peer.longestPauseMs, pauseMs);
      peer.firstHeardMs = Math.min(peer.firstHeardMs, nowMs);
      peer.heardMs = nowMs;
      if (peer === this.current) this.refusal = null;
    }
    peer.statistics = statistics;
  }

  /** How long the current sender has been quiet beyond its habit. For ever, if it has sent nothing. */
  private get overdueMs(): number {
    if (this.current === null) return Infinity;
    const { heardMs, firstHeardMs, longestPauseMs } = this.current;
    const hasShownPace = heardMs - firstHeardMs >= PACE_SHOWN_MS;
    return this.nowMs - heardMs - Math.max(longestPauseMs, hasShownPace ? 0 : FIRST_PAUSE_MS);
  }

  /** Closes one that waits, if the current sender has been heard since. */
  private dismiss({ connection, sinceMs }: Peer): boolean {
    if (!(this.current && this.current.heardMs > sinceMs + NOTICE_MS)) return false;
    if (this.request.mode === "caller") connection.close();
    else
      this.turnAway(
        connection,
        new Fault(ErrorCode.invalidResponse, `the caller ${connection.host} is a second sender`),
      );
    return true;
  }

  private turnAway(caller: SrtConnection, fault: Fault): void {
    caller.close();
    this.totals.refused++;
    if (this.overdueMs < HEDGE_AFTER_MS) this.world.warn(fault);
    else this.refusal = { fault, untilMs: this.nowMs + REFUSAL_MS };
  }

  private open(): void {
    const { opening, request, world } = this;
    if (opening.state === "listening") this.admit(opening.port);
    else if (opening.state === "backing-off") {
      const hasStalled =
        this.current === null || (this.current.statistics.received > 0 && this.overdueMs > HEDGE_AFTER_MS);
      if (hasStalled && this.waiting.length === 0 && this.nowMs >= opening.untilMs) this.lookUp();
    } else if (opening.state === "found" && request.mode === "listener") {
      this.opening = { state: "listening", port: world.transport.listen(opening.address) };
      this.refusal = null;
    } else if (opening.state === "found") {
      this.opening = READY;
      this.wait(world.transport.call(opening.address));
    }
  }

  /** Each try takes the next of a name's addresses, in case the last one is dead. */
  private lookUp(): void {
    const asking: Opening = { state: "looking-up" };
    this.opening = asking;
    this.world.lookUp(this.request.host).then(
      (addresses) => {
        if (this.opening !== asking) return;
        this.opening = { state: "found", address: addresses[this.attempts++ % addresses.length] ?? "" };
        this.poll(this.nowMs);
      },
      (error) => this.opening === asking && this.backOff(asFault(error)),
    );
  }

  private backOff(fault: Fault): void {
    const isKnown = fault.message === this.refusal?.fault.message;
    this.refusal = isKnown ? this.refusal : { fault, untilMs: Infinity };
    this.opening = { state: "backing-off", untilMs: this.nowMs + RETRY_MS };
  }

  private admit(port: SrtPort): void {
    for (let left = MAX_CALLERS_AT_ONCE; left > 0; left--) {
      const caller = port.accept();
      if (caller === null) return;
      const fault = callerFault(caller, this.request);
      if (fault) this.turnAway(caller, fault);
      else this.wait(caller);
    }
  }

  private wait(connection: SrtConnection): void {
    // Callers that send nothing must not keep out one that does.
    if (this.waiting.length === MAX_WAITING) {
      const idle = this.waiting.findIndex(({ statistics }) => statistics.received === 0);
      this.waiting.splice(idle, 1)[0]?.connection.close();
    }
    const times = { sinceMs: this.nowMs, firstHeardMs: Infinity, heardMs: -Infinity, longestPauseMs: 0 };
    this.waiting.push({ connection, statistics: NO_STATISTICS, ...times });
  }

  private promote(): void {
    const { current } = this;
    if (this.overdueMs < REPLACE_AFTER_MS) return;
    const next = this.waiting.find(
      ({ connection, statistics }) => connection.state === "connected" && (current === null || statistics.received > 0),
    );
    if (next === undefined) return;
    current?.connection.close();
    this.waiting = this.waiting.filter((peer) => peer !== next);
    this.current = next;
    next.connection.deliver();
  }
}
