import { asFault, type Fault } from "../../common/fault.ts";
import { Field } from "../../engine/inputs/live/live-cells.ts";
import type { RtpSpec } from "../../engine/inputs/rtp/rtp-spec.ts";
import { LiveReport } from "../live-report.ts";
import type { Condition, Source, SourceHost, SourceReport } from "../source.ts";
import { MIN_LIVE_BUFFER_MS } from "../url-options.ts";
import { ContactFollower } from "./contact-follower.ts";
import { bufferOf, type RtpPlan } from "./rtp-plan.ts";

/** While nothing arrives, a name is looked up and an SDP file read again this often. A new sender is also a reason. */
const REPLAN_MS = 3000;
/** With a buffer this long, a stream that stops is noticed in time to connect the next source. */
const NOTICE_BUFFER_MS = 4000;
const NO_PLAN: RtpPlan = {
  paths: [],
  isBare: false,
  isPaging: false,
  bufferMs: MIN_LIVE_BUFFER_MS,
  formats: [],
  allowed: [],
};

/** Makes a plan that takes a look-up or a file. Null keeps the one in use. */
export type Planner = (isStarved: boolean, signal: AbortSignal) => Promise<RtpPlan | null>;

/** The control thread's half of RTP, BRTP and bare UDP. The sockets are the audio thread's. */
export class RtpSource implements Source {
  input: RtpSpec;
  private readonly live: LiveReport;
  private readonly contacts: ContactFollower;
  private readonly closing = new AbortController();
  private plan: RtpPlan = NO_PLAN;
  private planFault: Fault | null = null;
  /** In place of the planner's, once it has been changed. */
  private buffer: ReturnType<typeof bufferOf> | null = null;
  private planAtMs = -Infinity;
  private seen = { received: 0, streams: 0 };

  constructor(
    private readonly planner: RtpPlan | Planner,
    private readonly host: SourceHost,
  ) {
    this.live = new LiveReport(host);
    this.contacts = new ContactFollower(this.live.status, host);
    if (typeof planner !== "function") this.plan = planner;
    this.input = { ...this.plan, kind: "rtp", memory: this.live.memory };
  }

  get condition(): Condition {
    const { condition } = this.live;
    if (condition === "off") return condition;
    // The priority port is as it should be when it is quiet.
    if (this.plan.isPaging) return this.live.status.fault() === null ? "sound" : "trouble";
    return condition;
  }

  get needsStandby(): boolean {
    return this.plan.bufferMs < NOTICE_BUFFER_MS;
  }

  tick({ isWanted, isOnAir = false }: { readonly isWanted: boolean; readonly isOnAir?: boolean }): void {
    this.contacts.tick(isOnAir, this.plan.bufferMs);
    this.live.tick(isWanted, this.plan.bufferMs);
    if (!isWanted || typeof this.planner !== "function" || this.host.clock.nowMs() < this.planAtMs) return;
    const [received, streams] = [this.live.status.get(Field.received), this.live.status.get(Field.streams)];
    const isStarved = received === this.seen.received;
    this.planAtMs = this.host.clock.nowMs() + REPLAN_MS;
    if (isStarved || streams !== this.seen.streams) void this.replan(this.planner, isStarved);
    this.seen = { received, streams };
  }

  report(): SourceReport {
    const report = this.live.report();
    const count = (field: number): number => this.live.status.get(field);
    const isUnplanned = this.plan === NO_PLAN || (this.planFault !== null && report.condition === "trouble");
    return {
      ...report,
      condition: this.condition,
      fault: isUnplanned && report.condition !== "off" ? this.planFault : report.fault,
      packets: this.live.packets(
        this.plan.paths.map(({ name }, index) => ({
          address: name,
          received: count(Field.pathReceived + index),
          lost: count(Field.pathLost + index),
        })),
      ),
    };
  }

  setBuffer(askedMs: number | null): boolean {
    if (this.plan === NO_PLAN) return false;
    this.buffer = bufferOf(askedMs, this.plan.isBare, this.host.settings());
    this.plan = { ...this.plan, ...this.buffer };
    this.live.status.set(Field.changedMinBurstMs, this.buffer.minBurstMs);
    this.live.status.set(Field.changedBufferMs, this.buffer.bufferMs);
    return true;
  }

  /** What the planner goes by has changed. */
  replanSoon(): void {
    if (this.planAtMs < Infinity) this.planAtMs = -Infinity;
    this.seen = { received: -1, streams: -1 };
  }

  close(): void {
    this.contacts.stop();
    this.closing.abort();
  }

  private async replan(planner: Planner, isStarved: boolean): Promise<void> {
    this.planAtMs = Infinity;
    try {
      const planned = await planner(isStarved, this.closing.signal);
      const plan = planned && { ...planned, ...this.buffer };
      this.planFault = null;
      if (plan === null || Bun.deepEquals(plan, this.plan)) return;
      this.plan = plan;
      this.input = { ...plan, kind: "rtp", memory: this.live.memory };
    } catch (error) {
      this.planFault = asFault(error);
    } finally {
      this.planAtMs = this.host.clock.nowMs() + REPLAN_MS;
    }
  }
}
