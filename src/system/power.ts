import { type HostSystem, thisSystem } from "../common/host-identity.ts";
import { every } from "../device/features/every.ts";
import type { FeatureContext } from "../device/features/feature.ts";

export interface PowerSection {
  readonly isUnderVoltage: boolean;
  /** Since the program started. One from before that, which the firmware remembers, counts too. */
  readonly underVoltages: number;
  readonly isThrottled: boolean;
}

declare module "../device/status/status.ts" {
  interface StatusSections {
    power?: PowerSection;
  }
}

/** The firmware's word. "Was" is since the board started, or since the kernel last cleared it. */
export interface Power {
  readonly isUnderVoltage: boolean;
  readonly wasUnderVoltage: boolean;
  readonly isThrottled: boolean;
  readonly wasThrottled: boolean;
}

export const POWER_ADVICE = "use the official power supply and a short cable, and put USB drives on a powered hub";

/** The image's own service, and then Raspberry Pi OS's kernel. Debian's kernel has neither that nor the sensor. */
const FLAG_FILES = ["/run/steadycast-power/throttled", "/sys/devices/platform/soc/soc:firmware/get_throttled"];
const UNDER_VOLTAGE = 0x1;
/** A capped frequency, throttling, or the soft limit on temperature. */
const THROTTLED = 0xe;
const STICKY_SHIFT = 16;
/** `raspberrypi-hwmon.c` holds its alarm for 2 s. */
const LOOK_MS = 1900;
/** A dip is over in a moment, and whoever heard it needs time to look. */
const WARN_MS = 600_000;

type Files = Pick<HostSystem, "readFile" | "listFolder">;

/** Null where the machine does not tell. */
export function readPower(system: Files): Power | null {
  const text = FLAG_FILES.map((path) => system.readFile(path).trim()).find((one) => /^[\da-f]{1,8}$/i.test(one));
  const sensor = system
    .listFolder("/sys/class/hwmon")
    .find((name) => system.readFile(`/sys/class/hwmon/${name}/name`).trim() === "rpi_volt");
  if (text === undefined && sensor === undefined) return null;
  const flags = Number.parseInt(text ?? "0", 16);
  const isAlarm = sensor !== undefined && system.readFile(`/sys/class/hwmon/${sensor}/in0_lcrit_alarm`).trim() === "1";
  return {
    isUnderVoltage: isAlarm || (flags & UNDER_VOLTAGE) !== 0,
    wasUnderVoltage: ((flags >> STICKY_SHIFT) & UNDER_VOLTAGE) !== 0,
    isThrottled: (flags & THROTTLED) !== 0,
    wasThrottled: ((flags >> STICKY_SHIFT) & THROTTLED) !== 0,
  };
}

/** Puts under-voltage, the usual cause of a Pi's dropouts, in the status and the log. */
export function watchPower(context: FeatureContext, system: Files = thisSystem): void {
  let before: Power | null = null;
  let underVoltages = 0;
  let lowMs = Number.NEGATIVE_INFINITY;
  let shown = "";
  const look = (): void => {
    const power = readPower(system);
    if (power === null) return;
    const { isUnderVoltage, isThrottled } = power;
    // A dip between two looks shows only in the sticky bit.
    const isLow = isUnderVoltage || (power.wasUnderVoltage && !before?.wasUnderVoltage);
    if (isLow && !before?.isUnderVoltage) underVoltages++;
    if (isLow) lowMs = context.device.clock.nowMs();
    before = power;
    const isWarning = context.device.clock.nowMs() - lowMs < WARN_MS;
    const section = { isUnderVoltage, underVoltages, isThrottled };
    if (shown === JSON.stringify([section, isWarning])) return;
    shown = JSON.stringify([section, isWarning]);
    context.publish("power", section);
    if (isWarning) context.reportProblem(`under-voltage, which causes dropouts: ${POWER_ADVICE}`);
    else context.report(underVoltages > 0 ? "no under-voltage in the last 10 minutes" : "no under-voltage");
  };
  context.report("the firmware has not reported on it");
  look();
  every(context, LOOK_MS, look);
}
