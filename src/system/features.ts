import { sleep } from "../common/clock.ts";
import { isClockTrusted } from "../common/clock-trust.ts";
import { thisSystem } from "../common/host-identity.ts";
import { CommandError } from "../device/commands/command.ts";
import type { Feature, FeatureContext } from "../device/features/feature.ts";
import type { Route } from "../device/features/route.ts";
import { type InstallUpload, MAX_BUNDLE_BYTES } from "./firmware-status.ts";
import type { WifiSetup } from "./wifi/setup.ts";

/** A feature that is on wherever the service's unit sets this variable. */
function setUpBy<Service>(
  name: string,
  variable: string,
  start: (context: FeatureContext, value: string) => Promise<Service>,
): Feature<Service> {
  return {
    name,
    restartsOn: [],
    isOn: () => Boolean(process.env[variable]),
    start: (context) => start(context, process.env[variable] ?? ""),
  };
}

const UPLOAD: Route<InstallUpload> = {
  method: "POST",
  path: "/api/firmware",
  needs: "settings",
  maxBodyBytes: MAX_BUNDLE_BYTES,
  summary: "Installs the signed bundle that is the body. It runs after the next reboot.",
  async handle({ stream }, install) {
    if (!stream) throw new CommandError("send the .raucb file as the body");
    await install(stream.getReader());
    return { installed: true };
  },
};

export const FIRMWARE: Feature<InstallUpload> = {
  ...setUpBy("firmware", "STEADYCAST_ADMIN_SOCKET", async (context, socket) => {
    const [{ adminAt }, { startFirmware }] = await Promise.all([import("./admin.ts"), import("./firmware.ts")]);
    return startFirmware(context, adminAt(socket), await Bun.file("/proc/cmdline").text());
  }),
  routes: () => [UPLOAD],
};

const CLOCK_LOOK_MS = 5_000;

async function followClock({ device, signal, report }: FeatureContext): Promise<void> {
  while (!isClockTrusted()) {
    report("waiting for a time server");
    await sleep(device.clock, CLOCK_LOOK_MS, signal);
  }
  report("set by a time server");
}

const iniRead = Promise.withResolvers<void>();

/** With a password and no network to join, the radio has nothing to do. */
const WIFI: Feature<WifiSetup> = {
  name: "Wi-Fi",
  restartsOn: ["wifi_ssid", "wifi_password", "password"],
  isOn: ({ wifi_ssid, password }) => Boolean(process.env.STEADYCAST_ADMIN_SOCKET) && (wifi_ssid !== "" || !password),
  async start(context) {
    const [{ adminAt }, { startWifi }] = await Promise.all([import("./admin.ts"), import("./wifi/start-wifi.ts")]);
    return startWifi(context, adminAt(process.env.STEADYCAST_ADMIN_SOCKET ?? ""));
  },
  routes: async () => (await import("./wifi/routes.ts")).WIFI_ROUTES,
};

const POWER: Feature = {
  name: "Power",
  restartsOn: [],
  isOn: () => thisSystem.readFile("/proc/device-tree/compatible").includes("raspberrypi,"),
  start: async (context) => (await import("./power.ts")).watchPower(context),
};

export const SYSTEM_FEATURES: readonly Feature[] = [
  setUpBy("watchdog", "NOTIFY_SOCKET", async (context, socket) => {
    (await import("./watchdog.ts")).startWatchdog(context, socket, Number(process.env.WATCHDOG_USEC ?? 0) / 1000);
  }),
  setUpBy("steadycast.ini", "STEADYCAST_INI", async (context, path) => {
    await import("./apply-ini.ts").then(({ applyIni }) => applyIni(context, path)).finally(iniRead.resolve);
  }),
  setUpBy("network set-up", "STEADYCAST_ADMIN_SOCKET", async (context, socket) => {
    const [{ adminAt }, { startNetwork }] = await Promise.all([import("./admin.ts"), import("./network.ts")]);
    const { detour } = await import("./wifi/detour.ts");
    // So that the first word on the network already has the name and the address from the card.
    if (process.env.STEADYCAST_INI) await iniRead.promise;
    await startNetwork(context, adminAt(socket), undefined, (settings) => detour.requestFor(settings));
  }),
  WIFI,
  setUpBy("clock", "STEADYCAST_CLOCK_SYNCED_FILE", async (context) => void followClock(context).catch(context.fail)),
  FIRMWARE,
  POWER,
];
