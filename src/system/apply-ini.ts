import { checkChange } from "../device/commands/check-change.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import { shownValue } from "../device/store/shown-settings.ts";
import { checkTogether, SettingError } from "../settings/parse.ts";
import type { Settings } from "../settings/table.ts";
import { DEFAULT_SETTINGS, type SettingName } from "../settings/table.ts";
import { TextError } from "../text/encoding.ts";
import { guessedLinesOf, guessWarning } from "../text/guessed-lines.ts";
import { type Ini, MAX_INI_BYTES, parseIni } from "./ini.ts";

export const INI_ORIGIN = "steadycast.ini";
/** The network settings by which the box was last reachable. Without it, the present ones are taken on trust. */
export const PROVEN_NETWORK_FILE = "network-proven.json";
/** The digest of the file that was last applied. */
const APPLIED_FILE = "ini-applied.txt";

/** Leaves out, as further mistakes, the lines that the device would refuse on top of these settings. */
export function usablePart(ini: Ini, settings: Settings): Ini {
  try {
    checkTogether({ ...settings, ...checkChange(ini.change, settings) });
    return ini;
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    // Of two settings that clash, the file may set only the second.
    const culprit = error.message.split(/\W+/).find((word) => Object.hasOwn(ini.change, word));
    if (culprit === undefined) return ini;
    const change = Object.fromEntries(Object.entries(ini.change).filter(([name]) => name !== culprit));
    const mistakes = [...ini.mistakes, new TextError(error.message, ini.lines.get(culprit) ?? 1)];
    return usablePart({ ...ini, change, mistakes }, settings);
  }
}

/** A Wi-Fi name in another code page is a name that no network has. Comments do not count. */
export function iniWarnings(bytes: Uint8Array, { lines }: Ini): string[] {
  const settingLines = new Set(lines.values());
  return guessedLinesOf(bytes)
    .filter((line) => settingLines.has(line))
    .map(guessWarning);
}

/** Applies the file once for each version of it, so that later changes in the web UI stay. Mistakes show at each start. */
export async function applyIni(context: FeatureContext, path: string): Promise<void> {
  const { device } = context;
  const file = Bun.file(path);
  if (!(await file.exists())) return context.report("there is no such file");
  const bytes = await file.slice(0, MAX_INI_BYTES + 1).bytes();
  const ini = usablePart(parseIni(bytes), device.settings());
  const { change, mistakes } = ini;
  const digest = Bun.SHA256.hash(bytes, "hex");
  if (Buffer.from((await device.files.read(APPLIED_FILE)) ?? []).toString() !== digest) {
    await device.files.remove(PROVEN_NETWORK_FILE);
    await device.changeSettings(change, INI_ORIGIN);
    await device.files.write(APPLIED_FILE, digest);
  }
  const [first, ...more] = mistakes;
  if (!first) return context.report(iniWarnings(bytes, ini)[0] ?? "read without a mistake");
  context.reportProblem(`line ${first.line}: ${first.message}${more.length > 0 ? ` (and ${more.length} more)` : ""}`);
}

/** For `steadycast check`: what the file sets, without its secrets. Throws a TextError for the first mistake. */
export function checkIni(bytes: Uint8Array): string[] {
  const ini = usablePart(parseIni(bytes), DEFAULT_SETTINGS);
  const { change, mistakes } = ini;
  if (mistakes[0]) throw mistakes[0];
  const lines = Object.entries(change).map(([name, value]) => `${name}=${shownValue(name as SettingName, value)}`);
  return lines.length > 0
    ? [...lines, ...iniWarnings(bytes, ini)]
    : ["It sets nothing: every line is blank or starts with ;"];
}
