import { asFault, Fault } from "../../common/fault.ts";
import type { ChimeSpec, RtpSpec } from "../../engine/inputs/rtp/rtp-spec.ts";
import type { MessageInput, ZoneSound } from "../../engine/protocol.ts";
import type { RtpPlan } from "../../sources/rtp/rtp-plan.ts";
import { RtpSource } from "../../sources/rtp/rtp-source.ts";
import type { ZoneRequest } from "../../sources/rtp/zone-list.ts";
import type { SourceHost, SourceReport } from "../../sources/source.ts";
import type { Decode } from "../../sources/stream/receiver.ts";
import { newInputId } from "../slot.ts";
import { builtInChime, readChime } from "./chimes.ts";

/** A stick may yet be plugged in, or the file be uploaded. */
const CHIME_RETRY_MS = 30_000;

/** A zone's socket and its chime, which outlast a change of its name, rank or volume. */
export class ZoneLine {
  calls = 0;
  private readonly source: RtpSource;
  private readonly closing = new AbortController();
  inputId = newInputId();
  private spec: RtpSpec;
  /** It has been read, and waits for the zone to be quiet, since a new chime takes a new input. */
  private nextChime: ChimeSpec | null = null;
  private readChimeAtMs: number;
  private chimeProblem = "";

  constructor(
    readonly plan: RtpPlan,
    readonly chime: ZoneRequest["chime"],
    private readonly decode: Decode,
    private readonly host: SourceHost,
    private readonly onNewInput: () => void,
  ) {
    this.source = new RtpSource(plan, host);
    this.spec = { ...this.source.input, ...(chime !== false && { chime: builtInChime() }) };
    this.readChimeAtMs = typeof chime === "string" ? 0 : Infinity;
    this.tend();
  }

  input(zone: ZoneSound): MessageInput {
    return { id: this.inputId, spec: this.spec, zone };
  }

  report(): SourceReport {
    return this.source.report();
  }

  /** The file is read again after each call, in case it was replaced. */
  noteCall(): void {
    this.calls++;
    if (typeof this.chime === "string") this.readChimeAtMs = 0;
  }

  tend(): void {
    this.source.tick({ isWanted: true });
    if (this.host.clock.nowMs() >= this.readChimeAtMs) void this.readChime(String(this.chime));
    if (this.nextChime === null || this.report().bufferMs > 0) return;
    [this.inputId, this.spec, this.nextChime] = [newInputId(), { ...this.spec, chime: this.nextChime }, null];
    this.onNewInput();
  }

  close(): void {
    this.closing.abort();
    this.source.close();
  }

  private async readChime(url: string): Promise<void> {
    const { host, closing } = this;
    this.readChimeAtMs = Infinity;
    try {
      const chime = await readChime(url, this.decode, host, closing.signal);
      this.chimeProblem = "";
      if (Bun.deepEquals(chime, this.spec.chime)) return;
      this.nextChime = chime;
      this.tend();
    } catch (error) {
      const { code, message } = asFault(error);
      this.readChimeAtMs = host.clock.nowMs() + CHIME_RETRY_MS;
      if (message !== this.chimeProblem && !closing.signal.aborted)
        host.warn(new Fault(code, `a zone's chime cannot be read, so another sounds in its place: ${message}`));
      this.chimeProblem = message;
    }
  }
}
