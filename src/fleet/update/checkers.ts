import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { redactUrl } from "../../common/redact.ts";
import { shownValue } from "../../device/store/shown-settings.ts";
import { DEFAULT_SETTINGS, type SettingName } from "../../settings/table.ts";
import { TextError } from "../../text/encoding.ts";
import { readUpdateFile } from "./assignments.ts";
import { type Firmware, makerByName } from "./firmware-lines.ts";
import { planUpdate } from "./plan.ts";
import { type FieldNames, parseUpdateIni, UPDATE_INI } from "./update-ini.ts";

/** The box that gets the file may well have a playlist for `m=`. */
const ASSUMED_SETTINGS = { ...DEFAULT_SETTINGS, triggered_playlist: "messages.m3u" };

function fieldNamesBeside(path: string): FieldNames {
  const ini = join(dirname(path), UPDATE_INI);
  try {
    return existsSync(ini) ? parseUpdateIni(readFileSync(ini)) : new Map();
  } catch (error) {
    throw error instanceof TextError ? new Error(error.at(ini)) : error;
  }
}

function describeFirmware(firmware: Firmware): string {
  const remark = makerByName(firmware) === "barix" ? ": passed over if it is Barix's, as its name suggests" : "";
  return `firmware ${firmware.version} from ${redactUrl(firmware.url)}${remark}`;
}

/** For `steadycast check`. An `update.ini` in the same folder is used as the box would use its own. */
export function checkUpdateFile(bytes: Uint8Array, path: string): string[] {
  const plan = planUpdate(readUpdateFile(bytes), ASSUMED_SETTINGS, fieldNamesBeside(path));
  return [
    `Update file, VERSION ${plan.version}`,
    ...Object.entries(plan.change).map(([name, value]) => `setting ${name}=${shownValue(name as SettingName, value)}`),
    ...plan.commands.map((command) => `command ${Object.values(command).join(" ")}`),
    ...(plan.firmware ? [describeFirmware(plan.firmware)] : []),
    ...plan.warnings.map((warning) => `warning: ${warning}`),
  ];
}

export function checkUpdateIni(bytes: Uint8Array): string[] {
  const names = [...parseUpdateIni(bytes)];
  return [`update.ini, names: ${names.length}`, ...names.map(([name, field]) => `${name} is ${field}`)];
}
