import type { Settings } from "../../settings/table.ts";
import { networkRequest } from "../network-request.ts";

export type WifiChoice = Pick<Settings, "wifi_ssid" | "wifi_password"> & Partial<Pick<Settings, "wifi_country">>;

/** What the radio does in place of the stored settings. It is never stored, so a restart ends it. */
export class Detour {
  current: { readonly offer: string } | { readonly join: WifiChoice } | null = null;

  requestFor(settings: Settings): string {
    const { current } = this;
    if (current === null || settings.password !== "") return networkRequest(settings);
    if ("join" in current) return networkRequest({ ...settings, ...current.join });
    return `${networkRequest(settings)}offer=${Buffer.from(current.offer).toString("hex")}\n`;
  }
}

/** The box has one radio. */
export const detour: Detour = new Detour();
