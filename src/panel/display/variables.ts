import { NO_ADDRESS } from "../../common/host-identity.ts";
import type { Status } from "../../device/status/status.ts";
import { activeUrlNames, presetsOf, withPresetNames } from "../../settings/presets.ts";
import type { Settings } from "../../settings/table.ts";
import type { Variables } from "../dill/language.ts";

const STATE_NUMBERS = { idle: 0, buffering: 1, playing: 2 } as const;
/** `FILE:LINE`, as every reader of the owner's files reports a mistake. */
const FILE_FAULT = /\.(ini|ddf):\d/;
/** Their faults can leave the box with no web UI to tell of them. */
const NOTICED = ["steadycast.ini", "Wi-Fi"];

function noticeOf({ features }: Status): string {
  const failed = features.filter(({ state }) => state === "failed");
  return failed.find(({ name, detail }) => NOTICED.includes(name) || FILE_FAULT.test(detail))?.detail ?? "";
}

/** What a DILL program sees of the box. While no source is on air, it is told of the best one. */
export function variablesOf(status: Status, settings: Settings, channelNames: readonly string[]): Variables {
  const source = status.sources.find(({ number }) => number === status.onAir) ?? status.sources[0];
  const urlName = source && activeUrlNames(settings)[source.number - 1];
  const hasPresets = source?.number === 1 && presetsOf(settings).length > 0;
  const hasChannels = hasPresets || (urlName !== undefined && settings[urlName].includes("$NUM$"));
  const channelName = hasChannels
    ? withPresetNames(channelNames, settings)[status.channel] || `Channel ${status.channel}`
    : "";
  return {
    address: status.network.address === NO_ADDRESS ? "" : status.network.address,
    title: status.title || channelName || (source ? `URL ${source.number}` : ""),
    notice: noticeOf(status),
    state: STATE_NUMBERS[status.state],
    isMessage: Number(status.message !== null),
    isStandby: Number(status.isStandby),
    volume: status.volume,
    selectedChannel: status.typedDigits === "" ? status.channel : Number(status.typedDigits),
    playingChannel: status.channel,
    hasChannels: Number(hasChannels),
    urlNumber: source?.number ?? 0,
    bitrateKbps: Math.round(status.format?.bitrateKbps ?? 0),
    isMuted: Number(status.isMuted),
    isPaused: Number(status.transport === "pause"),
    errorCode: source?.fault?.code ?? 0,
  };
}
