import type { Device } from "../device/device.ts";
import type { Route } from "../device/features/route.ts";
import { doctorRoute } from "./api/doctor-route.ts";
import { forwardRoute } from "./api/forward-route.ts";
import { LiveFeed } from "./api/live-feed.ts";
import { type DemoControls, demoRoutes, playingRoutes } from "./api/playing-routes.ts";
import { sapRoutes } from "./api/sap-routes.ts";
import { sessionRoutes } from "./api/session-routes.ts";
import { settingsRoutes } from "./api/settings-routes.ts";
import { staffRoutes } from "./api/staff-routes.ts";
import { pageRoutes } from "./barix/pages.ts";
import { App } from "./http/app.ts";
import { Gate } from "./http/gate.ts";

export interface WebOptions {
  readonly device: Device;
  /** Those of the panel, the fleet and the system. */
  routes(): Promise<readonly Route[]>;
  readonly demo?: DemoControls | undefined;
}

export async function listRoutes(
  { device, routes: featureRoutes, demo }: WebOptions,
  gate: Gate,
): Promise<readonly Route[]> {
  const live = new LiveFeed(device, gate);
  const routes: readonly Route[] = [
    ...sessionRoutes(device, gate, live),
    ...playingRoutes(device, gate, live),
    ...settingsRoutes(device, gate),
    doctorRoute(device),
    forwardRoute(device),
    ...sapRoutes(device),
    ...staffRoutes(device),
    ...(demo ? demoRoutes(demo) : []),
    ...(await featureRoutes()),
    ...pageRoutes(device, gate),
    {
      method: "GET",
      path: "/api/openapi.json",
      needs: "nothing",
      summary: "This document",
      handle: async () => (await import("./api/openapi.ts")).openApiDocument(routes, device.settings()),
    },
  ];
  return routes;
}

/** Every route of the box, in one app. */
export async function createApp(options: WebOptions): Promise<App> {
  const gate = new Gate(options.device, options.demo !== undefined);
  return new App(options.device, gate, await listRoutes(options, gate));
}
