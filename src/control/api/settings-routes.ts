import { type Elysia, t } from "elysia";
import { formatSettingsFile, parseSettingsFile, type SettingsFile } from "../../device/store/settings-file.ts";
import type { Setting } from "../../settings/definition.ts";
import { parseSettings, SettingError } from "../../settings/parse.ts";
import { shownSettings, unhiddenChange } from "../../settings/shown.ts";
import {
  groupTitleOf,
  isSecret,
  SETTING_NAMES,
  SETTINGS,
  type SettingName,
  type Settings,
} from "../../settings/table.ts";
import { TextError } from "../../text/encoding.ts";
import { Refusal } from "../http/refusal.ts";
import type { Visit } from "../http/visit.ts";
import { ownerChange } from "../owner-change.ts";
import type { ImportResult } from "./answer-types.ts";
import { type ApiContext, operation } from "./operation.ts";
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

export function addSettingsRoutes(app: Elysia, context: ApiContext): void {
  const { device, gate, visitOf } = context;
  const testUrl = urlTester(context);

  /** A new password ends every session, so the one who set it gets a new one. */
  async function change(visit: Visit, given: Partial<Settings>): Promise<ResponseInit> {
    const before = device.settings();
    const wasSignedIn = gate.isSignedIn(visit);
    await device.changeSettings(ownerChange(given, before), visit.who);
    const isRenewed = wasSignedIn && device.settings().password !== before.password;
    return { headers: isRenewed ? { "set-cookie": gate.sessions.open(visit) } : {} };
  }

  app.get(
    "/api/settings/schema",
    (): DescribedSetting[] => SETTING_NAMES.map((name) => ({ ...SETTINGS[name], name, group: groupTitleOf(name) })),
    { detail: operation("nothing", "The table of settings: name, group, type, range, default and help") },
  );

  app.get("/api/settings", () => shownSettings(device.settings()), {
    detail: operation("settings", "The settings in force, with *** for each password", SETTING_VALUES),
  });

  app.patch(
    "/api/settings",
    async ({ request, body }) => {
      const init = await change(visitOf(request), parseSettings(body));
      return Response.json(shownSettings(device.settings()), init);
    },
    { body: SETTING_VALUES, detail: operation("settings", "Change some settings, all or none", SETTING_VALUES) },
  );

  app.get(
    "/api/settings/export",
    () => {
      const disposition = `attachment; filename="${device.status().network.hostname}.json"`;
      const headers = { "content-type": "application/json", "content-disposition": disposition };
      return new Response(exportOf(device.settings()), { headers });
    },
    { detail: operation("settings", "The settings as a file, without any password") },
  );

  app.post(
    "/api/settings/import",
    async ({ request }) => {
      const visit = visitOf(request);
      const { change: given, warnings } = importable(readImport(await request.bytes()), device.settings());
      const init = await change(visit, given);
      return Response.json({ settings: shownSettings(device.settings()), warnings } satisfies ImportResult, init);
    },
    { detail: operation("settings", "Take the settings of an exported file, which is the body") },
  );

  app.get("/api/sound-cards", async () => (await import("../../engine/output/sound-cards.ts")).listSoundCards(), {
    detail: operation("settings", "The sound cards that are present", SOUND_CARDS),
  });

  app.post("/api/test-url", ({ body, request }) => testUrl(body.url, request.signal), {
    body: t.Object({ url: t.String({ description: "must be text" }) }),
    detail: { ...operation("settings", "Try a URL without putting it on air", URL_TEST), "x-slow": true } as object,
  });
}
