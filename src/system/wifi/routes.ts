import { t } from "elysia";
import { Refusal } from "../../device/access/refusal.ts";
import type { Route } from "../../device/features/route.ts";
import { parseSetting, SettingError } from "../../settings/parse.ts";
import type { WifiChoice } from "./detour.ts";
import type { WifiSetup } from "./setup.ts";
import { isOnSetupNetwork, SETUP_ADDRESS } from "./setup-section.ts";

/** What Android, Apple, Windows and Firefox fetch, to tell whether a network has a sign-in page. */
const CONNECTIVITY_CHECKS = [
  "/generate_204",
  "/gen_204",
  "/hotspot-detect.html",
  "/connecttest.txt",
  "/redirect",
  "/canonical.html",
];

const JOIN: Route<WifiSetup, { ssid: string; password?: string; country?: string }> = {
  method: "POST",
  path: "/api/wifi",
  needs: "nothing",
  summary: "On the image's set-up network only: tries this Wi-Fi network, and keeps it if it works",
  body: t.Object({ ssid: t.String(), password: t.Optional(t.String()), country: t.Optional(t.String()) }),
  handle({ body: { ssid, password = "", country = "" }, address, isRelayed }, setup) {
    if (!setup.isOffering || !isOnSetupNetwork(address) || isRelayed) {
      throw new Refusal("not-local", `this works only on the box's set-up network, at http://${SETUP_ADDRESS}/`);
    }
    const choice = {
      ...parseSetting("wifi_ssid", ssid),
      ...parseSetting("wifi_password", password),
      ...(country === "" ? {} : parseSetting("wifi_country", country)),
    } as WifiChoice;
    if (choice.wifi_ssid === "") throw new SettingError("wifi_ssid", "must not be empty");
    setup.choose(choice);
  },
};

export const WIFI_ROUTES: readonly Route<WifiSetup>[] = [
  JOIN as Route<WifiSetup>,
  ...CONNECTIVITY_CHECKS.map(
    (path): Route<WifiSetup> => ({
      method: "GET",
      path,
      needs: "nothing",
      summary: null,
      handle(_, setup) {
        if (!setup.isOffering) throw new Refusal("not-found", "the set-up network is off");
        return Response.redirect(`http://${SETUP_ADDRESS}/`, 302);
      },
    }),
  ),
];
