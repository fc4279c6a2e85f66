import { sleep } from "../common/clock.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import type { Settings } from "../settings/table.ts";
import type { Admin } from "./admin.ts";
import { INI_ORIGIN, PROVEN_NETWORK_FILE } from "./apply-ini.ts";
import { LINK_SETTINGS, networkRequest } from "./network-request.ts";
import { isReachable, lookAround, type Surroundings } from "./reachability.ts";

/** Long enough for a switch to open its port, and for a person to type the new address. */
export const TRIAL_MS = 120_000;
const LOOK_EVERY_MS = 3_000;
/** The answer to the request that changed the address must leave by the old one. */
const ANSWER_GRACE_MS = 1_000;
const UNDO_ORIGIN = "network undo";
const RESET_ORIGIN = "factory defaults";

function linkSettingsText(settings: Settings): string {
  return JSON.stringify(Object.fromEntries(LINK_SETTINGS.map((name) => [name, settings[name]])));
}

/** The program starts before the network, whose port and address may each come at any later time. */
async function followNetwork({ device, signal }: FeatureContext, onNewMac: () => void): Promise<never> {
  for (let known = device.status().network; ; ) {
    await sleep(device.clock, LOOK_EVERY_MS, signal);
    const { network } = device.status();
    // By now the station may be in a long wait for its next try.
    if (network.address !== known.address) device.audio.retryNow();
    if (network.mac !== known.mac) onNewMac();
    known = network;
  }
}

/**
 * Puts the network settings into effect. New ones are on trial until the box proves reachable, and are undone if it
 * does not. The last proven ones are kept in a file, so a trial also outlasts a power cut.
 */
export async function startNetwork(
  context: FeatureContext,
  admin: Admin,
  look: (settings: Settings) => Promise<Surroundings> = lookAround,
  requestFor: (settings: Settings) => string = networkRequest,
): Promise<void> {
  const { device } = context;

  async function provenSettings(): Promise<Partial<Settings> | null> {
    const bytes = await device.files.read(PROVEN_NETWORK_FILE);
    return bytes && (new Response(bytes).json().catch(() => null) as Promise<Partial<Settings> | null>);
  }

  async function provesReachable(settings: Settings, signal: AbortSignal): Promise<boolean> {
    context.report(`trying new settings, which are undone unless the box is reachable within ${TRIAL_MS / 1000} s`);
    // networkd takes a moment, in which the old address still answers.
    await sleep(device.clock, LOOK_EVERY_MS, signal);
    const before = await look(settings);
    for (let waitedMs = 0; waitedMs < TRIAL_MS; waitedMs += LOOK_EVERY_MS) {
      await sleep(device.clock, LOOK_EVERY_MS, signal);
      if (isReachable(await look(settings), before)) return true;
    }
    return false;
  }

  async function apply(origin: string | null, signal: AbortSignal): Promise<void> {
    if (origin !== null) await sleep(device.clock, ANSWER_GRACE_MS, signal);
    const settings = device.settings();
    await admin("network", [requestFor(settings)]);
    const proven = await provenSettings();
    const isNew = proven === null || linkSettingsText({ ...settings, ...proven }) !== linkSettingsText(settings);
    // The file on the card may be meant for a network that the box has yet to be carried to.
    const needsTrial = isNew && proven !== null && origin !== INI_ORIGIN;
    if (needsTrial && !(await provesReachable(settings, signal))) {
      signal.throwIfAborted();
      return device.changeSettings(proven, UNDO_ORIGIN);
    }
    signal.throwIfAborted();
    if (isNew) await device.files.write(PROVEN_NETWORK_FILE, linkSettingsText(settings));
    if (origin === UNDO_ORIGIN)
      context.reportProblem("the new settings were undone: the box was not reachable by them");
    else context.report("in effect");
  }

  let latest = new AbortController();
  let latestOrigin: string | null = null;
  let queue = Promise.resolve();
  const restart = (origin: string | null): void => {
    if (origin !== null) context.report("applying new settings");
    latestOrigin = origin;
    latest.abort();
    latest = new AbortController();
    const signal = AbortSignal.any([latest.signal, context.signal]);
    queue = queue
      .then(() => apply(origin, signal))
      .catch((error) => (signal.aborted ? undefined : context.fail(error)));
  };
  /** Else a box that is reset away from its network would take its old address and Wi-Fi password back. */
  const forgetProven = (): void => {
    latest.abort();
    queue = queue.then(() => device.files.remove(PROVEN_NETWORK_FILE)).catch(context.fail);
    restart(RESET_ORIGIN);
  };
  context.subscribe((event) => {
    if (event.type === "command" && event.command.type === "factory-defaults") return forgetProven();
    if (event.type !== "settings") return;
    if (event.names.some((name) => name === "hostname" || LINK_SETTINGS.some((link) => link === name))) {
      restart(event.origin);
    }
  });
  // The subscription does the work, since it also hears of Wi-Fi and of who made the change.
  context.provideHost({ applyNetwork: () => Promise.resolve() });
  restart(null);
  // The default host name is made from the MAC address.
  followNetwork(context, () => restart(latestOrigin)).catch(() => {});
}
