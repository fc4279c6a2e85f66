import { messageOf } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import { Refusal } from "../../device/access/refusal.ts";
import type { Feature } from "../../device/features/feature.ts";
import type { Route } from "../../device/features/route.ts";
import type { Tester } from "./alert.ts";

export type AlertTest = { readonly sentTo: string; readonly problem: null } | { readonly problem: string };

function testRoute(channel: string): Route<Tester> {
  return {
    method: "POST",
    path: `/api/alerts/test/${channel}`,
    summary: `Send a test by the stored ${channel} settings. The answer has sentTo, or else problem`,
    isSlow: true,
    handle(_, test): Promise<AlertTest> {
      const sending = test(channel);
      if (!sending) throw new Refusal("not-found", `alerts by ${channel} are off on this box`);
      return sending.then(
        (sentTo) => ({ sentTo, problem: null }),
        (error) => ({ problem: printable(messageOf(error)) }),
      );
    },
  };
}

export const ALERT_FEATURES: readonly Feature<Tester>[] = [
  {
    name: "Alerts",
    // It follows its settings itself, so as to keep what it has told and what waits to be sent.
    restartsOn: [],
    isOn: (settings) => settings.alert_webhook_url !== "" || settings.alert_mail_to !== "",
    start: async (context) => (await import("./start-alerts.ts")).startAlerts(context),
    routes: () => [testRoute("mail"), testRoute("webhook")],
  },
  {
    name: "Heartbeat",
    restartsOn: ["heartbeat_url", "heartbeat_minutes"],
    isOn: (settings) => settings.heartbeat_url !== "",
    start: async (context) => (await import("./heartbeat.ts")).startHeartbeat(context),
    routes: () => [testRoute("heartbeat")],
  },
];
