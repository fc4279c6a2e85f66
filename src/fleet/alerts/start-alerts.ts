import { statfs } from "node:fs/promises";
import { every } from "../../device/features/every.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import type { DeviceEvent } from "../../device/status/event.ts";
import { alertOf, type Channel, type Tester, testAlert } from "./alert.ts";
import { Courier } from "./courier.ts";
import { Debounce } from "./debounce.ts";
import { TROUBLES } from "./troubles.ts";

/** For what changes with no event. */
const IDLE_LOOK_MS = 5_000;
const COUNTING_LOOK_MS = 1_000;
const DISK_LOOK_MS = 60_000;
/** Room for the settings and the log to be written anew. */
const MIN_FREE_BYTES = 2 * 1024 * 1024;
const TELLING_EVENTS: readonly DeviceEvent["type"][] = [
  "on-air",
  "source-failed",
  "source-recovered",
  "silence",
  "output",
];

const CHANNELS: readonly Channel[] = [
  {
    name: "mail",
    isOn: (settings) => settings.alert_mail_to !== "",
    send: async (...args) => (await import("./mail.ts")).sendMail(...args),
  },
  {
    name: "webhook",
    isOn: (settings) => settings.alert_webhook_url !== "",
    send: async (...args) => (await import("./webhook.ts")).sendWebhook(...args),
  },
];

async function isFull(folder: string): Promise<boolean> {
  const disk = await statfs(folder).catch(() => null);
  return disk !== null && disk.blocks > 0 && disk.bavail * disk.bsize < MIN_FREE_BYTES;
}

export async function startAlerts(context: FeatureContext): Promise<Tester> {
  const { device } = context;
  const couriers = CHANNELS.map((channel) => new Courier(channel, context, report));
  const watches = TROUBLES.map((trouble) => ({ trouble, debounce: new Debounce() }));
  let isDiskFull = await isFull(device.files.directory);
  let cancelLook = (): void => {};

  function report(): void {
    const inUse = couriers.filter(({ isOn }) => isOn);
    const problems = inUse.flatMap(({ channel, problem }) =>
      problem ? [`no ${channel.name} gets out: ${problem}`] : [],
    );
    if (problems.length > 0) context.reportProblem(problems.join("; "));
    else context.report(`by ${inUse.map(({ channel }) => channel.name).join(" and ")}`);
  }

  function look(): void {
    cancelLook();
    if (context.signal.aborted) return;
    const facts = { status: device.status(), isDiskFull };
    const [nowMs, afterMs] = [device.clock.nowMs(), device.settings().alert_after_seconds * 1000];
    for (const { trouble, debounce } of watches) {
      const change = debounce.next(trouble.look(facts), nowMs, afterMs);
      if (change) for (const courier of couriers) courier.add(alertOf(trouble, change, nowMs));
    }
    const isCounting = watches.some(({ debounce }) => debounce.isCounting);
    cancelLook = device.clock.after(isCounting ? COUNTING_LOOK_MS : IDLE_LOOK_MS, look);
  }

  context.onStop(() => cancelLook());
  context.subscribe((event) => {
    if (TELLING_EVENTS.includes(event.type)) look();
    if (event.type !== "settings" || !event.names.some((name) => /^(alert_|ca_file|proxy_url)/.test(name))) return;
    for (const courier of couriers) courier.retryNow();
    report();
  });
  every(context, DISK_LOOK_MS, async () => {
    isDiskFull = await isFull(device.files.directory);
  });
  report();
  look();
  return (name) => {
    const courier = couriers.find(({ channel, isOn }) => isOn && channel.name === name);
    return courier?.send(testAlert(device.clock.nowMs())) ?? null;
  };
}
