import { printable } from "../common/printable.ts";
import type { Settings } from "../settings/table.ts";
import { parseLocation, shownUrl } from "../sources/location.ts";
import type { Demand, Source, SourceReport } from "../sources/source.ts";
import { expandVariables } from "../sources/url-variables.ts";
import type { PlayerConfig, PlayerEvent } from "./player.ts";
import type { CheckHost } from "./reserve-check.ts";
import { SourceSlot } from "./slot.ts";
import { StandbyPolicy } from "./standby-policy.ts";

/** A source that is no longer needed stays connected this long, to finish its fade and ride out a relapse. */
const LINGER_MS = 3000;
/** Longer than the swing of any buffer, which would otherwise connect and drop a slow source at each turn. */
const SLOW_LINGER_MS = 30_000;
/** The source on air has filled its buffer by then. */
const CHECKS_AFTER_MS = 2000;

const BUFFER_OPTION = /[?&]buffer=(\d+)(?=&|$)/i;

function keyOf(url: string, settings: Settings): string {
  return [settings.buffer_ms, url.includes("://") ? "" : settings.media_dir, url].join("\n");
}

function withoutBuffer(key: string): string {
  return key.slice(key.indexOf("\n")).replace(BUFFER_OPTION, "").replaceAll("?", "&");
}

/** True if the URL differs from the slot's in its buffer alone, and the source has taken that on. */
function takesBuffer({ source, key: oldKey }: SourceSlot, url: string, key: string): boolean {
  if (!source?.setBuffer || withoutBuffer(oldKey) !== withoutBuffer(key)) return false;
  try {
    parseLocation(url);
  } catch {
    // A slot of its own tells what is wrong with it.
    return false;
  }
  const option = BUFFER_OPTION.exec(url);
  return source.setBuffer(option && Number(option[1]));
}

/** The configured sources in order of priority. It decides which of them are connected. */
export class SourceList {
  slots: readonly SourceSlot[] = [];
  onAir: SourceSlot | null = null;
  /** What the transport keys act on, also during a pause. */
  lastOnAir: SourceSlot | null = null;
  /** When the source on air was last anything but healthy. */
  private unsettledMs = 0;
  private toldNumber = 0;
  private toldTitle = "";

  constructor(
    private readonly createSource: (url: string, slot: SourceSlot) => Source,
    private readonly emit: (event: PlayerEvent) => void,
    private readonly checkHost: CheckHost,
  ) {}

  /** That of the source on air, as of the last tick. */
  get title(): string {
    return this.onAir ? this.toldTitle : "";
  }

  /** Keeps each source whose URL is still there, even in another place, or with another buffer if it can take that. */
  configure({ urls, settings }: PlayerConfig): void {
    const spare = new Set(this.slots);
    const expanded = urls.map((given) => (given.trim() === "" ? null : expandVariables(given, settings)));
    const keys = expanded.map((url) => url && keyOf(url, settings));
    this.slots = expanded.flatMap((url, index) => {
      if (url === null) return [];
      const [key, shown] = [keyOf(url, settings), printable(shownUrl(url.trim()))];
      const hasBackup = keys.slice(index + 1).some(Boolean);
      const slot =
        [...spare].find((old) => old.key === key && !(hasBackup && old.source?.isOutgrown)) ??
        [...spare].find((old) => !keys.includes(old.key) && takesBuffer(old, url, key)) ??
        new SourceSlot(key, shown, (made) => this.createSource(url, made), this.checkHost);
      spare.delete(slot);
      [slot.key, slot.shownUrl, slot.number] = [key, shown, index + 1];
      return [slot];
    });
    for (const slot of spare) slot.close();
  }

  private slotOf(inputId: number): SourceSlot | null {
    return this.slots.find((slot) => slot.input?.id === inputId) ?? null;
  }

  /** Everything better than the source on air is tried. A lesser one is connected only while it may be needed. */
  tick(nowMs: number, onAirId: number, config: PlayerConfig): void {
    this.noteOnAir(this.slotOf(onAirId), onAirId);
    const onAirIndex = this.onAir ? this.slots.indexOf(this.onAir) : -1;
    const standby = new StandbyPolicy(onAirIndex, config.settings.hot_standby);
    let mayFinishTrack = true;
    for (const [index, slot] of this.slots.entries()) {
      if (config.transport === "stop") slot.wantedUntilMs = nowMs;
      else if (standby.isNextNeeded) {
        const lingerMs = standby.reason === "slow-to-start" ? SLOW_LINGER_MS : LINGER_MS;
        slot.wantedUntilMs = Math.max(slot.wantedUntilMs, nowMs + lingerMs);
        slot.standbyReason = onAirIndex >= 0 && index > onAirIndex ? standby.reason : null;
      }
      const backup = this.slots.find((lesser, at) => at > index && !lesser.isDead);
      const demand = { isWanted: nowMs < slot.wantedUntilMs, mayFinishTrack, hasBackup: backup !== undefined };
      standby.pass(slot, this.tickSlot(slot, demand), backup?.check?.leadMs ?? 0);
      mayFinishTrack &&= slot.hasHadItsChance;
    }
    this.beginCheck(nowMs);
  }

  /** One a tick, and only while the source on air can spare the line. */
  private beginCheck(nowMs: number): void {
    if (this.onAir?.condition !== "sound") this.unsettledMs = nowMs;
    if (nowMs - this.unsettledMs < CHECKS_AFTER_MS) return;
    this.slots.some(
      ({ condition, standbyReason, check }) =>
        (condition === "off" || standbyReason === "slow-to-start") && check?.beginIfDue(),
    );
  }

  /** Tries the failed sources at once, and checks the dead ones in reserve again. */
  retryNow(): void {
    for (const { source, check } of this.slots) {
      source?.retryNow?.();
      if (check?.fault) check.cancel();
    }
  }

  close(): void {
    for (const slot of this.slots) slot.close();
  }

  private tickSlot(slot: SourceSlot, demand: Omit<Demand, "isOnAir">): SourceReport {
    const isOnAir = slot === this.onAir;
    const wasHealthy = slot.condition === "sound";
    const report = slot.tick({ ...demand, isOnAir, leader: isOnAir ? null : (this.onAir?.source ?? null) }, this.emit);
    if (isOnAir) this.noteTitle(slot.number, report.title);
    if (isOnAir && wasHealthy && report.condition === "trouble") this.retryFailed();
    return report;
  }

  /** A source that is backing off may well be back, and is needed before this buffer ends. */
  private retryFailed(): void {
    for (const slot of this.slots) if (slot !== this.onAir && slot.condition === "trouble") slot.source?.retryNow?.();
  }

  private noteOnAir(slot: SourceSlot | null, inputId: number): void {
    const isSame = slot === this.onAir && (slot?.number ?? 0) === this.toldNumber;
    this.onAir = slot;
    // A removed source plays on until its successor is ready, which is no gap to tell of.
    if (isSame || (slot === null && (inputId !== 0 || this.toldNumber === 0))) return;
    this.lastOnAir = slot ?? this.lastOnAir;
    const previous = this.toldNumber;
    this.toldNumber = slot?.number ?? 0;
    this.emit({ type: "on-air", source: this.toldNumber, previous, url: slot?.shownUrl ?? "" });
  }

  private noteTitle(source: number, title: string): void {
    if (title === this.toldTitle) return;
    this.toldTitle = title;
    if (title !== "") this.emit({ type: "title", source, title });
  }
}
