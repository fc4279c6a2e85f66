import { sleep } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { NETWORK_SETTINGS } from "../../settings/network.ts";
import type { SettingName, Settings } from "../../settings/table.ts";
import { readUpdateFile } from "./assignments.ts";
import { downloadUpdate } from "./download.ts";
import { type Journal, writeJournal } from "./journal.ts";

export const ORIGIN = "the update file";

/** Besides those of the network, the settings that the way to the update server depends on. */
const REQUEST_SETTINGS = ["update_url", "proxy_url", "barix_mac", "ca_file", "hostname", "channel"];
/** These take effect at once. The limit outlasts the restart of a web server. */
const REQUEST_TRIAL = { settleMs: 0, limitMs: 20_000 };
/** The old address must be gone before a download proves anything, and Wi-Fi and DHCP can take a minute. */
const NETWORK_TRIAL = { settleMs: 15_000, limitMs: 120_000 };
const RETRY_MS = 4_000;

type Trial = Extract<Journal, { step: "trial" }>;

function isNetworkSetting(name: string): boolean {
  return name in NETWORK_SETTINGS || name.startsWith("wifi_");
}

/** Null once the update server has sent an update file, or else what was wrong at the last try. */
async function serverProblem(context: FeatureContext, names: readonly string[]): Promise<string | null> {
  const { clock } = context.device;
  const { settleMs, limitMs } = names.some(isNetworkSetting) ? NETWORK_TRIAL : REQUEST_TRIAL;
  const endMs = clock.nowMs() + limitMs;
  if (settleMs > 0) await sleep(clock, settleMs, context.signal);
  for (;;) {
    try {
      readUpdateFile((await downloadUpdate(context)).bytes);
      return null;
    } catch (error) {
      context.signal.throwIfAborted();
      if (clock.nowMs() >= endMs) return messageOf(error);
    }
    await sleep(clock, RETRY_MS, context.signal);
  }
}

/** Leaves alone what somebody else has changed since. */
export async function undoTrial(device: Device, { before, tried }: Trial): Promise<void> {
  const isStillTried = (name: SettingName): boolean => device.settings()[name] === tried[name];
  const change = Object.fromEntries(Object.entries(before).filter(([name]) => isStillTried(name as SettingName)));
  await device.changeSettings(change, `the roll-back of ${ORIGIN}`);
}

/**
 * Applies the part of a change that could cut the box off, and proves it by a download. If that fails it goes back,
 * and rejects with the reason. The journal then bars that file, unless the server is gone under the old settings too.
 */
export async function tryOut(context: FeatureContext, change: Partial<Settings>, digest: string): Promise<void> {
  const { device } = context;
  const current = device.settings();
  const names = (Object.keys(change) as SettingName[]).filter(
    (name) => change[name] !== current[name] && (isNetworkSetting(name) || REQUEST_SETTINGS.includes(name)),
  );
  // An empty update_url lets go of the server on purpose.
  if (names.length === 0 || change.update_url === "") return;
  const pick = (from: Partial<Settings>): Partial<Settings> => Object.fromEntries(names.map((it) => [it, from[it]]));
  const trial: Trial = { step: "trial", before: pick(current), tried: pick(change) };
  await writeJournal(device.files, trial);
  context.report(`trying the new ${names.join(", ")}`);
  await device.changeSettings(trial.tried, ORIGIN);
  const problem = await serverProblem(context, names);
  if (problem === null) return;
  await undoTrial(device, trial);
  const reason = `rolled back, since the new ${names.join(", ")} cut the box off from its update server (${problem})`;
  context.reportProblem(reason);
  const wasTheirFault = (await serverProblem(context, names)) === null;
  await writeJournal(device.files, wasTheirFault ? { step: "rolled-back", digest, reason } : null);
  throw new Error(reason);
}
