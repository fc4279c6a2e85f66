import { systemClock } from "../../common/clock.ts";
import { COMMAND_FEATURES } from "../../control/features.ts";
import { Gate } from "../../control/http/gate.ts";
import { listRoutes } from "../../control/routes.ts";
import type { Device } from "../../device/device.ts";
import type { Feature } from "../../device/features/feature.ts";
import { accessLevelOf, type Route } from "../../device/features/route.ts";
import { FLEET_FEATURES } from "../../fleet/features.ts";
import { LIBRARY } from "../../library/feature.ts";
import { PANEL_FEATURES } from "../../panel/features.ts";
import { SCHEDULE_FEATURES } from "../../schedule/features.ts";
import { DEFAULT_SETTINGS } from "../../settings/table.ts";
import { SYSTEM_FEATURES } from "../../system/features.ts";
import { code, page, plain, table } from "./markdown.ts";

/** Those of `serve`, which nothing may import. A test holds the two lists together. */
export const FEATURES: readonly Feature[] = [
  ...COMMAND_FEATURES,
  ...PANEL_FEATURES,
  ...FLEET_FEATURES,
  ...SYSTEM_FEATURES,
  ...SCHEDULE_FEATURES,
  LIBRARY,
];

/** All that routes ask of the box until one of them is called. */
const IDLE_BOX: Partial<Device> = { clock: systemClock, settings: () => DEFAULT_SETTINGS, subscribe: () => () => {} };

async function featureRoutes(): Promise<Route[]> {
  return (await Promise.all(FEATURES.map((feature) => feature.routes?.() ?? []))).flat();
}

export async function routesPage(): Promise<string> {
  const device = IDLE_BOX as Device;
  const routes = await listRoutes({ device, routes: featureRoutes }, new Gate(device, false));
  const rows = routes
    .toSorted((a, b) => Number(a.path > b.path) - Number(a.path < b.path))
    .flatMap((route) => {
      const name = code(`${[route.method].flat().join(", ")} ${route.path}`);
      return route.summary === null ? [] : [[name, accessLevelOf(route, DEFAULT_SETTINGS), plain(route.summary)]];
    });
  return page(
    "Routes",
    "src/control/routes.ts",
    "`GET /api/openapi.json` has their fields. The password opens every route. A trusted host has `staff`, `status` and " +
      "`command`, and the staff's password only `staff`. With `own-check`, it depends on what is asked.",
    table(["Route", "Needs", "Does"], rows),
  );
}
