import { version } from "../../../package.json";
import type { Fault } from "../../common/fault.ts";
import type { PlayerStatus } from "../../player/player.ts";
import type { Settings } from "../../settings/table.ts";
import type { Controls } from "../commands/controls.ts";
import type { Status, WithProblem } from "./status.ts";

type DeviceFacts = Pick<
  Status,
  "lastError" | "canUpdateFirmware" | "uptimeSeconds" | "network" | "features" | "sections"
>;

function plain<T extends { readonly fault: Fault | null }>(report: T): WithProblem<T> {
  return { ...report, fault: report.fault && { code: report.fault.code, message: report.fault.message } };
}

export function buildStatus(player: PlayerStatus, settings: Settings, controls: Controls, facts: DeviceFacts): Status {
  const onAir = player.sources.find((source) => source.number === player.onAir);
  return {
    ...player,
    sources: player.sources.map(plain),
    priority: player.priority && plain(player.priority),
    output: plain(player.output),
    url: onAir?.url ?? "",
    title: onAir?.title ?? "",
    format: onAir?.format ?? null,
    bufferMs: onAir?.bufferMs ?? 0,
    reconnects: player.sources.reduce((sum, source) => sum + source.reconnects, 0),
    transport: controls.transport,
    volume: settings.volume,
    isMuted: controls.isMuted,
    balance: settings.balance,
    bass: settings.bass,
    treble: settings.treble,
    shuffle: settings.shuffle,
    repeat: settings.repeat,
    channel: settings.channel,
    preset: controls.overlay.urls ? null : settings.channel,
    typedDigits: controls.typedDigits,
    isStandby: controls.isStandby,
    sleepRemainingSeconds: controls.sleepRemainingSeconds,
    commandedRelays: controls.relays,
    hasPassword: settings.password !== "",
    version,
    ...facts,
  };
}
