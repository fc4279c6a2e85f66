import { parseCommandText } from "../../../src/device/commands/command-text.ts";
import { PANEL_FEATURES } from "../../../src/panel/features.ts";
import { startTestDevice, type TestDeviceOptions } from "../../support/test-device.ts";
import { settle, VirtualClock } from "../../support/virtual-clock.ts";

export const STATION = "http://127.0.0.1:9/live";

/** The real device with the whole panel, on a fake player and a virtual clock. */
export async function startPanel({ settings, ...options }: TestDeviceOptions = {}) {
  const clock = new VirtualClock();
  const box = await startTestDevice({
    clock,
    features: PANEL_FEATURES,
    settings: { url1: STATION, ...settings },
    ...options,
  });
  const { device } = box;
  return {
    ...box,
    clock,
    screenText: () =>
      device
        .status()
        .sections.display.rows.map((row) => row.trimEnd())
        .join("|"),
    feature: (name: string) => device.status().features.find((feature) => feature.name === name),
    async send(commands: string) {
      device.run(parseCommandText(commands).commands, "test");
      await settle();
    },
    async call(method: string, path: string, body?: string | object) {
      const route = (await box.routes()).find((route) => route.method === method && route.path === path);
      const bytes = Buffer.from(typeof body === "object" ? JSON.stringify(body) : (body ?? ""));
      const result = await route.handle({ bytes, who: "test" }, undefined);
      return result instanceof Response ? result : Response.json(result ?? null);
    },
  };
}
