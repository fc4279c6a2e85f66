import { ErrorCode, Fault } from "../../common/fault.ts";
import { Field } from "../../engine/inputs/live/live-cells.ts";
import { messageRingMemory } from "../../engine/inputs/srt/message-ring.ts";
import type { SrtSpec } from "../../engine/inputs/srt/srt-spec.ts";
import { systemResolver } from "../../net/resolve-host.ts";
import { LiveReport } from "../live-report.ts";
import { ipv4First, isName } from "../rtp/rtp-plan.ts";
import type { Location } from "../scheme.ts";
import type { Condition, Demand, Source, SourceHost, SourceReport } from "../source.ts";
import { bufferSetting } from "../url-options.ts";
import { LibsrtTransport } from "./libsrt-transport.ts";
import { SrtLink } from "./srt-link.ts";
import type { SrtRequest } from "./srt-url.ts";
import type { SrtTransport } from "./transport.ts";

/** SRT's latency takes the network's jitter. This is for the sender's own, and lets the audio thread wake seldom. */
const AUTOMATIC_BUFFER_MS = 200;
/** ffmpeg gathers up to 360 ms of audio for a PES packet. */
const AUTOMATIC_BURST_MS = 400;
/** A lesser source is not kept waiting for longer by a sender that is not there. */
const CONNECT_MS = 800;
const MIN_POLL_MS = 50;
const DROP_WARNING_MS = 60_000;

/** The control thread's half of SRT: it makes the connections. Their messages go to the audio thread without it. */
class SrtSource implements Source {
  readonly input: SrtSpec;
  readonly needsStandby = true;
  private readonly live: LiveReport;
  private readonly link: SrtLink;
  private readonly closing = new AbortController();
  private wantedSinceMs = Infinity;
  private polledMs = -Infinity;
  private warned = { atMs: -Infinity, dropped: 0 };

  constructor(
    request: SrtRequest,
    private readonly host: SourceHost,
    openTransport: (ring: SharedArrayBuffer) => SrtTransport,
  ) {
    const settings = host.settings();
    this.live = new LiveReport(host);
    this.input = {
      kind: "srt",
      ring: messageRingMemory(),
      latencyMs: request.latencyMs,
      bufferMs: request.bufferMs ?? bufferSetting(settings, AUTOMATIC_BUFFER_MS),
      minBurstMs: request.bufferMs === null && settings.buffer_ms === 0 ? AUTOMATIC_BURST_MS : 0,
      tsChoice: request.tsChoice,
      memory: this.live.memory,
    };
    const lookUp = async (name: string): Promise<string[]> =>
      isName(name) ? ipv4First(await systemResolver.resolve(name, host.clock, this.closing.signal)) : [name];
    const warn = (fault: Fault): void => host.warn(fault);
    this.link = new SrtLink(request, { transport: openTransport(this.input.ring), lookUp, warn });
  }

  get condition(): Condition {
    return this.live.condition;
  }

  tick({ isWanted }: Demand): void {
    const { link, live } = this;
    const nowMs = this.host.clock.nowMs();
    if (!isWanted && this.wantedSinceMs < Infinity) link.close();
    this.wantedSinceMs = isWanted ? Math.min(this.wantedSinceMs, nowMs) : Infinity;
    if (isWanted && nowMs - this.polledMs >= MIN_POLL_MS) {
      this.polledMs = nowMs;
      link.poll(nowMs);
      this.warnOfDrops(nowMs);
    }
    const mayConnect = link.fault === null && nowMs - this.wantedSinceMs < CONNECT_MS;
    live.status.set(Field.isOpen, Number(link.isConnected || mayConnect));
    live.tick(isWanted, this.input.bufferMs);
  }

  report(): SourceReport {
    const { link, live } = this;
    const report = live.report();
    const srt = link.counters();
    const received = live.status.get(Field.received);
    const lost = live.status.get(Field.lost);
    const isFlowing = live.status.get(Field.bufferMs) > 0;
    const linkFault = report.condition === "trouble" && !isFlowing ? (link.fault ?? link.absence) : null;
    return {
      ...report,
      fault: link.isConnected ? (report.fault ?? linkFault) : (linkFault ?? report.fault),
      packets: live.packets(srt.peer === "" ? [] : [{ address: srt.peer, received, lost }]),
      // By the messages' numbers, since libsrt does not count those that the sender gave up.
      srt: { ...srt, dropped: lost },
    };
  }

  close(): void {
    this.closing.abort();
    this.link.close();
  }

  private warnOfDrops(nowMs: number): void {
    const dropped = this.live.status.get(Field.lost);
    const { latencyMs, roundTripMs } = this.link.counters();
    if (dropped === this.warned.dropped || nowMs - this.warned.atMs < DROP_WARNING_MS) return;
    this.warned = { atMs: nowMs, dropped };
    const reason = `SRT packets were not resent in time: raise the latency, which is ${latencyMs} ms for a round trip of ${Math.round(roundTripMs)} ms`;
    this.host.warn(new Fault(ErrorCode.tooManyDropouts, reason));
  }
}

export function createSource(
  { target }: Location<SrtRequest>,
  host: SourceHost,
  openTransport = (ring: SharedArrayBuffer): SrtTransport => new LibsrtTransport(target, ring),
): Source {
  return new SrtSource(target, host, openTransport);
}
