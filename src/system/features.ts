import type { Feature, FeatureContext } from "../device/features/feature.ts";

/** A feature that is on wherever the service's unit sets this variable. */
function setUpBy(
  name: string,
  variable: string,
  start: (context: FeatureContext, value: string) => Promise<void>,
): Feature {
  return {
    name,
    restartsOn: [],
    isOn: () => Boolean(process.env[variable]),
    start: (context) => start(context, process.env[variable] ?? ""),
  };
}

const iniRead = Promise.withResolvers<void>();

export const SYSTEM_FEATURES: readonly Feature[] = [
  setUpBy("watchdog", "NOTIFY_SOCKET", async (context, socket) => {
    (await import("./watchdog.ts")).startWatchdog(context, socket, Number(process.env.WATCHDOG_USEC ?? 0) / 1000);
  }),
  setUpBy("steadycast.ini", "STEADYCAST_INI", async (context, path) => {
    await import("./apply-ini.ts").then(({ applyIni }) => applyIni(context, path)).finally(iniRead.resolve);
  }),
  setUpBy("network set-up", "STEADYCAST_ADMIN_SOCKET", async (context, socket) => {
    const [{ adminAt }, { startNetwork }] = await Promise.all([import("./admin.ts"), import("./network.ts")]);
    // So that the first word on the network already has the name and the address from the card.
    if (process.env.STEADYCAST_INI) await iniRead.promise;
    await startNetwork(context, adminAt(socket));
  }),
  setUpBy("firmware", "STEADYCAST_ADMIN_SOCKET", async (context, socket) => {
    const [{ adminAt }, { startFirmware }] = await Promise.all([import("./admin.ts"), import("./firmware.ts")]);
    await startFirmware(context, adminAt(socket), await Bun.file("/proc/cmdline").text());
  }),
];
