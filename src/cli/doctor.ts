import { existsSync } from "node:fs";
import { messageOf } from "../common/fault.ts";
import { printable } from "../common/printable.ts";
import { SETTINGS_FILE } from "../device/store/load-settings.ts";
import { parseSettingsFile } from "../device/store/settings-file.ts";
import { DEFAULT_SETTINGS, type Settings } from "../settings/table.ts";
import { type BoxFacts, boxFacts } from "../system/doctor/box-facts.ts";
import { examine } from "../system/doctor/examine.ts";
import { reportLines } from "../system/doctor/report.ts";
import { TextError } from "../text/encoding.ts";
import { machineDefaults, parseArguments, UsageError } from "./arguments.ts";

/** The image's and the package's. */
const USUAL_STATE_FOLDERS = ["/data/steadycast", "/var/lib/steadycast"];

/** Unlike the appliance, it leaves a damaged file where it is. */
async function storedSettings(folder: string): Promise<Partial<Settings>> {
  const path = `${folder}/${SETTINGS_FILE}`;
  try {
    return existsSync(path) ? parseSettingsFile(await Bun.file(path).bytes()).settings : {};
  } catch (error) {
    const reason = error instanceof TextError ? error.at(path) : messageOf(error);
    console.error(`steadycast: ${printable(reason)}; the default settings are checked in its place`);
    return {};
  }
}

async function factsFrom(state: string | undefined, given: Partial<Settings>): Promise<BoxFacts> {
  // The running box hands over what it knows, for `POST /api/doctor`.
  if (state === "-") return Bun.stdin.json();
  const folder = state ?? USUAL_STATE_FOLDERS.find((path) => existsSync(path)) ?? null;
  const stored = folder === null ? {} : await storedSettings(folder);
  return boxFacts({ ...DEFAULT_SETTINGS, ...machineDefaults(), ...stored, ...given }, folder, null);
}

/** `steadycast doctor`. Returns the exit code. */
export async function runDoctor(args: readonly string[]): Promise<number> {
  const { positionals, options, settings } = parseArguments(args, ["state", "format"]);
  const { state, format = "text" } = options;
  if (positionals.length > 0) throw new UsageError("doctor takes only options: name the state folder with --state");
  if (format !== "text" && format !== "json") throw new UsageError("--format must be text or json");
  const report = await examine(await factsFrom(state, settings));
  console.log(format === "json" ? JSON.stringify(report, null, 2) : reportLines(report).map(printable).join("\n"));
  return Number(report.findings.some(({ verdict }) => verdict === "problem"));
}
