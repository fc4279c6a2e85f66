import { Refusal } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import type { Route } from "../../device/features/route.ts";

export function forwardRoute(device: Device): Route {
  return {
    method: "GET",
    path: "/api/forward.sdp",
    needs: "status",
    summary: "An SDP file for what forward_to sends",
    async handle() {
      const { forward } = device.status();
      if (!forward?.delayMs) throw new Refusal("not-found", forward?.fault?.message ?? "forward_to is not set");
      const { forwardSdp } = await import("../../sources/rtp/forward-sdp.ts");
      const headers = { "content-type": "application/sdp", "content-disposition": "attachment; filename=forward.sdp" };
      return new Response(await forwardSdp(device.settings().forward_to), { headers });
    },
  };
}
