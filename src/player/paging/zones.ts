import { parseAddressList } from "../../common/address-list.ts";
import { Fault } from "../../common/fault.ts";
import type { MessageInput, ZoneSound } from "../../engine/protocol.ts";
import type { Settings } from "../../settings/table.ts";
import { planOf, type RtpPlan } from "../../sources/rtp/rtp-plan.ts";
import { type ListedZone, listZones, type ZoneRequest } from "../../sources/rtp/zone-list.ts";
import type { SourceHost } from "../../sources/source.ts";
import type { Decode } from "../../sources/stream/receiver.ts";
import type { PlayerEvent, ZoneStatus } from "../player.ts";
import { brokenReport } from "../slot.ts";
import { zoneSound } from "../sound-config.ts";
import { ZoneLine } from "./zone-line.ts";

interface Zone {
  readonly listed: ListedZone;
  readonly number: number;
  /** Null if it cannot be used. */
  readonly line: ZoneLine | null;
  readonly sound: ZoneSound;
  status: ZoneStatus;
}

/** What a zone does not say, it takes from the priority port's settings. */
function planFor({ rtp }: ZoneRequest, all: readonly ListedZone[], settings: Settings): RtpPlan {
  const plan = planOf({ ...rtp, bufferMs: rtp.bufferMs ?? settings.priority_buffer_ms }, [], settings);
  const ports = all.flatMap(({ request }) => (request instanceof Fault ? [] : request.rtp.endpoints));
  const isShared = (port: number): boolean => ports.filter((other) => other.port === port).length > 1;
  return {
    ...plan,
    paths: plan.paths.map((path) => ({ ...path, isShared: path.group !== null || isShared(path.port) })),
    isPaging: true,
    allowed: plan.allowed.length > 0 ? plan.allowed : parseAddressList(settings.priority_senders),
  };
}

function statusOf({ listed, number, line }: Omit<Zone, "sound" | "status">, isOnAir: boolean): ZoneStatus {
  const { request, shown } = listed;
  const { fault, ...report } = line?.report() ?? brokenReport(request instanceof Fault ? request : null);
  const {
    name = "",
    isEmergency = false,
    relay = 0,
    volume = null,
    duckDb = null,
  } = request instanceof Fault ? {} : request;
  return {
    ...report,
    fault: fault && { code: fault.code, message: fault.message },
    number,
    name: name || `Zone ${number}`,
    url: shown,
    isEmergency,
    volume,
    duckDb,
    relay,
    isOnAir,
    calls: line?.calls ?? 0,
  };
}

/** The control thread's half of `paging_zones`. It looks at one idle zone a tick, so ten cost no more than one. */
export class Zones {
  /** The most urgent first. */
  inputs: readonly MessageInput[] = [];
  private zones: readonly Zone[] = [];
  private onAir: ZoneLine | null = null;
  private readonly toldCodes = new Map<string, number>();
  private turn = 0;

  constructor(
    private readonly decode: Decode,
    private readonly host: SourceHost,
    private readonly emit: (event: PlayerEvent) => void,
  ) {}

  configure(settings: Settings, isMuted: boolean): void {
    const spare = new Set(this.zones.flatMap(({ line }) => line ?? []));
    const all = listZones(settings);
    this.zones = all.map((listed, index): Zone => {
      const { request } = listed;
      const line = request instanceof Fault ? null : this.lineFor(request, planFor(request, all, settings), spare);
      const zone = { listed, number: index + 1, line };
      const sound = zoneSound(settings, isMuted, request instanceof Fault ? { volume: null, duckDb: null } : request);
      return { ...zone, sound, status: statusOf(zone, line !== null && line === this.onAir) };
    });
    for (const line of spare) line.close();
    for (const url of this.toldCodes.keys()) if (!all.some(({ shown }) => shown === url)) this.toldCodes.delete(url);
    this.listInputs();
  }

  /** The zone whose input that is. */
  find(inputId: number): ZoneStatus | undefined {
    return inputId === 0 ? undefined : this.zones.find(({ line }) => line?.inputId === inputId)?.status;
  }

  /** An idle zone's counters may be some seconds old. */
  status(playingId: number): ZoneStatus[] {
    return this.zones.map((zone) => {
      const isOnAir = zone.line?.inputId === playingId;
      if (isOnAir || zone.status.isOnAir || zone.status.bufferMs > 0) zone.status = statusOf(zone, isOnAir);
      return zone.status;
    });
  }

  tick(playingId: number): void {
    const onAir = playingId === 0 ? null : (this.zones.find(({ line }) => line?.inputId === playingId)?.line ?? null);
    if (onAir !== this.onAir) onAir?.noteCall();
    this.onAir = onAir;
    this.turn = (this.turn + 1) % this.zones.length;
    const zone = this.zones[this.turn];
    if (zone) this.tend(zone);
  }

  close(): void {
    for (const { line } of this.zones) line?.close();
  }

  private lineFor({ chime }: ZoneRequest, plan: RtpPlan, spare: Set<ZoneLine>): ZoneLine {
    const kept = [...spare].find((line) => line.chime === chime && Bun.deepEquals(line.plan, plan));
    if (kept) spare.delete(kept);
    return kept ?? new ZoneLine(plan, chime, this.decode, this.host, () => this.listInputs());
  }

  private listInputs(): void {
    this.inputs = this.zones.flatMap(({ line, sound }) => line?.input(sound) ?? []);
  }

  /** Tells of a failure once, and of the recovery. */
  private tend(zone: Zone): void {
    zone.line?.tend();
    zone.status = statusOf(zone, zone.line !== null && zone.line === this.onAir);
    const { fault, name, url } = zone.status;
    if ((fault?.code ?? 0) === (this.toldCodes.get(url) ?? 0)) return;
    this.toldCodes.set(url, fault?.code ?? 0);
    if (fault) this.emit({ type: "source-failed", source: 0, zone: name, fault: new Fault(fault.code, fault.message) });
    else this.emit({ type: "source-recovered", source: 0, zone: name });
  }
}
