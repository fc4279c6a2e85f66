import { listIncludes } from "../../common/address-list.ts";
import { ErrorCode, Fault, messageOf } from "../../common/fault.ts";
import { parseAddress } from "../../common/ip-address.ts";
import { printable } from "../../common/printable.ts";
import type { InputSpec } from "../../engine/inputs/input-spec.ts";
import { withPair } from "../../media/containers/rtp-format.ts";
import { requestOf } from "../rtp/open-sdp.ts";
import { planOf, type RtpPlan } from "../rtp/rtp-plan.ts";
import { RtpSource } from "../rtp/rtp-source.ts";
import { parseSdp } from "../rtp/sdp.ts";
import type { Location } from "../scheme.ts";
import type { Condition, Demand, Source, SourceHost, SourceReport } from "../source.ts";
import type { Session } from "./directory.ts";
import { type Announcements, sapListener } from "./listener.ts";
import { recall, remember } from "./remembered.ts";
import { type SapFiles, sapHome } from "./sap-home.ts";
import type { SapRequest } from "./sap-url.ts";

const MAX_NAMES_SHOWN = 5;
/** A sender that keeps changing its description must not wear the card out. */
const MIN_STORE_MS = 60_000;

/** Some senders count up the version in their `o=` line at each announcement. */
function isSameSession(one: Session | null, other: Session): boolean {
  const essence = (sdp: string): string => sdp.replace(/^o=.*/m, "");
  return one?.announcer === other.announcer && essence(one.sdp) === essence(other.sdp);
}

/** RTP, as the latest announcement of a name describes it. An announcement that is withdrawn does not stop it. */
class SapSource implements Source {
  private readonly rtp: RtpSource;
  private readonly unsubscribe: () => void;
  private readonly recalled: Promise<void>;
  /** The one in use, and the latest from any other announcer, which takes over only if the first gives no audio. */
  private chosen: Session | null = null;
  private alternative: Session | null = null;
  private stored: Session | null = null;
  private storedMs = -Infinity;

  constructor(
    private readonly request: SapRequest,
    private readonly host: SourceHost,
    private readonly announcements: Announcements,
    private readonly files: SapFiles | null,
  ) {
    this.rtp = new RtpSource(() => this.plan(), host);
    this.recalled = this.recall();
    for (const session of announcements.sessions()) this.hear(session);
    this.unsubscribe = announcements.subscribe((session) => this.hear(session));
  }

  get input(): InputSpec {
    return this.rtp.input;
  }

  get condition(): Condition {
    return this.rtp.condition;
  }

  get needsStandby(): boolean {
    return this.rtp.needsStandby;
  }

  tick(demand: Demand): void {
    this.rtp.tick(demand);
    const { chosen, files, host } = this;
    if (!chosen || !files || chosen === this.stored || host.clock.nowMs() - this.storedMs < MIN_STORE_MS) return;
    this.stored = chosen;
    this.storedMs = host.clock.nowMs();
    remember(files, chosen).catch((error) => host.warn(new Fault(ErrorCode.internal, messageOf(error))));
  }

  setBuffer(askedMs: number | null): boolean {
    return this.rtp.setBuffer(askedMs);
  }

  report(): SourceReport {
    return this.rtp.report();
  }

  close(): void {
    this.unsubscribe();
    this.rtp.close();
  }

  private isMeant({ name, announcer }: Session): boolean {
    const { allowed } = this.request;
    const address = parseAddress(announcer);
    const isAllowed = allowed.length === 0 || (address !== null && listIncludes(allowed, address));
    return isAllowed && name.toLowerCase() === this.request.name.normalize("NFC").toLowerCase();
  }

  private async recall(): Promise<void> {
    const stored = (this.files ? await recall(this.files) : []).findLast((session) => this.isMeant(session));
    if (!stored) return;
    this.stored = this.chosen && isSameSession(stored, this.chosen) ? this.chosen : stored;
    this.chosen ??= stored;
  }

  private hear(session: Session): void {
    const { chosen } = this;
    if (!this.isMeant(session) || isSameSession(chosen, session)) return;
    if (chosen === null || (chosen.announcer === session.announcer && chosen.name === session.name))
      this.chosen = session;
    else this.alternative = session;
    this.rtp.replanSoon();
  }

  private async plan(): Promise<RtpPlan> {
    await this.recalled;
    if (this.alternative && this.condition === "trouble") [this.chosen, this.alternative] = [this.alternative, null];
    if (this.chosen === null) throw this.announcements.fault ?? this.unannounced();
    const { name, pair, allowed, interfaceNames, bufferMs, tsChoice } = this.request;
    try {
      const described = requestOf(parseSdp(new TextEncoder().encode(this.chosen.sdp)));
      const endpoints = described.endpoints.map((endpoint, index) => {
        return { ...endpoint, interfaceName: interfaceNames[index] ?? interfaceNames[0] ?? "" };
      });
      const formats = described.formats.map((format) => format && withPair(format, pair));
      return planOf({ ...described, endpoints, formats, allowed, bufferMs, tsChoice }, [], this.host.settings());
    } catch (error) {
      throw new Fault(
        ErrorCode.format,
        printable(`"${name}" cannot be played as it is announced: ${messageOf(error)}`),
      );
    }
  }

  private unannounced(): Fault {
    const names = [...new Set(this.announcements.sessions().map(({ name }) => `"${name}"`))];
    const more = names.length > MAX_NAMES_SHOWN ? ` and ${names.length - MAX_NAMES_SHOWN} more` : "";
    const others = names.length === 0 ? "" : `; there is ${names.slice(0, MAX_NAMES_SHOWN).join(", ")}${more}`;
    const reason = `"${printable(this.request.name)}" has not been announced by SAP, which can take 30 s${others}`;
    return new Fault(ErrorCode.timedOut, reason);
  }
}

export function createSource(
  { target }: Location<SapRequest>,
  host: SourceHost,
  announcements: Announcements = sapListener(host.clock),
  files: SapFiles | null = sapHome.files,
): Source {
  return new SapSource(target, host, announcements, files);
}
