import { t } from "elysia";
import { Refusal } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import { jsonRoute, type Route, type Visit } from "../../device/features/route.ts";
import { formatSettingsFile, parseSettingsFile, type SettingsFile } from "../../device/store/settings-file.ts";
import { shownSettings, unhiddenChange } from "../../device/store/shown-settings.ts";
import type { Setting } from "../../settings/definition.ts";
import { parseSettings, SettingError } from "../../settings/parse.ts";
import {
  groupTitleOf,
  isSecret,
  SETTING_NAMES,
  SETTINGS,
  type SettingName,
  type Settings,
} from "../../settings/table.ts";
import { TextError } from "../../text/encoding.ts";
import type { Gate } from "../http/gate.ts";
import { ownerChange } from "../owner-change.ts";
import type { ImportResult } from "./answer-types.ts";
import { SETTING_VALUES, SOUND_CARDS, URL_TEST } from "./schemas.ts";
import { urlTester } from "./test-url.ts";

/** An entry of `GET /api/settings/schema`. Its functions do not survive JSON. */
type DescribedSetting = Setting & { readonly name: SettingName; readonly group: string };

function exportOf(settings: Settings): string {
  const shown = Object.entries(shownSettings(settings)).filter(([name]) => !isSecret(name as SettingName));
  return formatSettingsFile({ settings: Object.fromEntries(shown), unknown: {}, savedAtMs: Date.now() });
}

function readImport(bytes: Uint8Array): SettingsFile {
  try {
    return parseSettingsFile(bytes);
  } catch (error) {
    throw error instanceof TextError ? new Refusal("bad-request", `line ${error.line}: ${error.message}`) : error;
  }
}

/** Another box's export lacks the passwords of its URLs, which must not keep the rest from being taken. */
function importable(file: SettingsFile, current: Settings): { change: Partial<Settings>; warnings: string[] } {
  const warnings = Object.keys(file.unknown).map((name) => `${name} is not a setting of this version`);
  const change: Partial<Settings> = {};
  for (const [name, value] of Object.entries(file.settings)) {
    try {
      Object.assign(change, unhiddenChange({ [name]: value }, current));
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      warnings.push(error.message);
    }
  }
  return { change, warnings };
}

export function settingsRoutes(device: Device, gate: Gate): Route[] {
  const tryUrl = urlTester(device);

  /** A new password ends every session, so the one who set it gets a new one. */
  async function change(visit: Visit, given: Partial<Settings>): Promise<ResponseInit> {
    const before = device.settings();
    const wasSignedIn = gate.isSignedIn(visit);
    await device.changeSettings(ownerChange(given, before), visit.who);
    const isRenewed = wasSignedIn && device.settings().password !== before.password;
    return { headers: isRenewed ? { "set-cookie": gate.sessions.open(visit) } : {} };
  }

  return [
    {
      method: "GET",
      path: "/api/settings/schema",
      needs: "nothing",
      summary: "The table of settings: name, group, type, range, default and help",
      handle: (): DescribedSetting[] =>
        SETTING_NAMES.map((name) => ({ ...SETTINGS[name], name, group: groupTitleOf(name) })),
    },
    {
      method: "GET",
      path: "/api/settings",
      needs: "settings",
      summary: "The settings in force, with *** for each password",
      answer: SETTING_VALUES,
      handle: () => shownSettings(device.settings()),
    },
    jsonRoute({
      method: "PATCH",
      path: "/api/settings",
      needs: "settings",
      summary: "Change some settings, all or none",
      body: SETTING_VALUES,
      answer: SETTING_VALUES,
      async handle(call) {
        const init = await change(call, parseSettings(call.body));
        return Response.json(shownSettings(device.settings()), init);
      },
    }),
    {
      method: "GET",
      path: "/api/settings/export",
      needs: "settings",
      summary: "The settings as a file, without any password",
      handle() {
        const disposition = `attachment; filename="${device.status().network.hostname}.json"`;
        const headers = { "content-type": "application/json", "content-disposition": disposition };
        return new Response(exportOf(device.settings()), { headers });
      },
    },
    {
      method: "POST",
      path: "/api/settings/import",
      needs: "settings",
      summary: "Take the settings of an exported file, which is the body",
      async handle(call) {
        const { change: given, warnings } = importable(readImport(call.bytes), device.settings());
        const init = await change(call, given);
        return Response.json({ settings: shownSettings(device.settings()), warnings } satisfies ImportResult, init);
      },
    },
    {
      method: "GET",
      path: "/api/sound-cards",
      needs: "settings",
      summary: "The sound cards that are present",
      answer: SOUND_CARDS,
      handle: async () => (await import("../../engine/output/sound-cards.ts")).listSoundCards(),
    },
    jsonRoute({
      method: "POST",
      path: "/api/test-url",
      needs: "settings",
      summary: "Try a URL without putting it on air",
      isSlow: true,
      body: t.Object({ url: t.String({ description: "must be text" }) }),
      answer: URL_TEST,
      handle: ({ body, request }) => tryUrl(body.url, request.signal),
    }),
  ];
}
