import type { Device } from "../../device/device.ts";
import { isOnBackup, type Problem, type Status } from "../../device/status/status.ts";
import { type Health, healthOf, isMeantToSound } from "../health.ts";

type Copied = "state" | "onAir" | "url" | "title" | "message" | "volume" | "isMuted" | "isStandby" | "channel";

/** The retained status. It holds nothing that moves by itself, so that a box at peace publishes nothing. */
export interface Summary extends Pick<Status, Copied | "version"> {
  readonly name: string;
  readonly mac: string;
  readonly address: string;
  readonly health: Health;
  /** It should sound, and does not. */
  readonly isSilent: boolean;
  readonly isOnBackup: boolean;
  readonly updateVersion: number;
  readonly lastError: Problem | null;
  readonly problems: readonly string[];
  /** The sources in reserve that have been checked. */
  readonly backups: readonly { readonly number: number; readonly checkedAt: string; readonly fault: Problem | null }[];
}

export function summaryOf(device: Device): Summary {
  const status = device.status();
  const { state, onAir, url, title, message, volume, isMuted, isStandby, channel, version, lastError } = status;
  const health = healthOf(device, status);
  return {
    name: status.network.hostname,
    mac: status.network.mac,
    address: status.network.address,
    version,
    health,
    isSilent: isMeantToSound(health) && health !== "ok",
    isOnBackup: isOnBackup(status),
    ...{ state, onAir, url, title, message, volume, isMuted, isStandby, channel },
    updateVersion: device.settings().update_version,
    lastError: lastError && { code: lastError.code, message: lastError.message },
    backups: status.sources.flatMap(({ number, condition, check, fault }) =>
      condition === "off" && check ? [{ number, checkedAt: new Date(check.timeMs).toISOString(), fault }] : [],
    ),
    problems: status.features.filter((it) => it.state === "failed").map(({ name, detail }) => `${name}: ${detail}`),
  };
}
