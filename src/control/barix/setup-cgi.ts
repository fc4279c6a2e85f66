import { decodeLoose } from "../../formats/text.ts";
import { settingsFromFields } from "../../settings/barix-fields.ts";
import { parseSetting, parseSettings, SettingError } from "../../settings/parse.ts";
import { isSettingName, type Settings } from "../../settings/table.ts";
import { percentDecode } from "../../sources/location.ts";
import { readBody } from "../http/body.ts";
import type { Web } from "../http/front-door.ts";
import { Refusal } from "../http/refusal.ts";
import type { Visit } from "../http/visit.ts";
import { ownerChange } from "../owner-change.ts";
import type { Page } from "./marks.ts";
import { findWebFile } from "./web-files.ts";

/** More than Barix's whole setup has bytes. */
const MAX_FIELDS = 1024;
/** Fields that set nothing themselves, or set a password. */
const SPECIAL_FIELD = /^(L|a|P\d(\.1)?)$/;

type Form = readonly (readonly [name: string, value: string])[];

/** Old forms are in Windows-1252, which URLSearchParams would turn into question marks. */
function parseForm(text: string): Form {
  const parts = text
    .trim()
    .split("&", MAX_FIELDS + 1)
    .filter(Boolean);
  return parts.map((part) => {
    const [name = "", value = ""] = part.replaceAll("+", " ").split(/=(.*)/s);
    return [percentDecode(name), percentDecode(value)];
  });
}

async function parseMultipart(body: Uint8Array<ArrayBuffer>, contentType: string): Promise<Form> {
  try {
    const data = await new Response(body, { headers: { "content-type": contentType } }).formData();
    return [...data].map(([name, value]) => [name, String(value)]);
  } catch {
    throw new Refusal("bad-request", "the form is not valid multipart/form-data");
  }
}

async function readForm({ request, url }: Visit): Promise<Form> {
  const body = await readBody(request);
  const type = request.headers.get("content-type") ?? "";
  const posted = /^multipart\//i.test(type) ? await parseMultipart(body, type) : parseForm(decodeLoose(body));
  const form = [...parseForm(url.search.slice(1)), ...posted];
  if (form.length > MAX_FIELDS) throw new Refusal("too-large", `a form must have at most ${MAX_FIELDS} fields`);
  return form;
}

function changeOf(
  form: Form,
  newPassword: string | undefined,
  current: Settings,
): { change: Partial<Settings>; skipped: string[] } {
  const fields = new Map(form);
  // The tail of a URL that was sent with a bare "&" must not become the box's password.
  if (fields.has("password")) throw new SettingError("password", "is set by P1 and P1.1 here");
  const others = form.filter(([name]) => !SPECIAL_FIELD.test(name));
  const { change, skipped } = settingsFromFields(
    current,
    others.filter(([name]) => !isSettingName(name)),
  );
  const community = fields.get("P4.1") || fields.get("P4");
  const passwords = {
    ...(newPassword && parseSetting("password", newPassword)),
    ...(community && parseSetting("snmp_community", community)),
  };
  const named = parseSettings(Object.fromEntries(others.filter(([name]) => isSettingName(name))));
  const otherLevels = form.filter(([name, value]) => /^P[^14](\.1)?$/.test(name) && value !== "").map(([name]) => name);
  return { change: ownerChange({ ...change, ...named, ...passwords }, current), skipped: [...skipped, ...otherLevels] };
}

/** Applies a Barix setup form, all of it or none, and returns the page that `L` names. */
export async function runSetup({ device, gate }: Web, visit: Visit): Promise<Page | null> {
  const form = await readForm(visit);
  const fields = new Map(form);
  const field = (name: string): string | undefined => fields.get(name) || undefined;
  const isFirst = !device.access.hasPassword();
  const newPassword = field("P1.1") ?? (isFirst ? field("P1") : undefined);
  const isClaim = isFirst && newPassword !== undefined;
  if (!isClaim) await gate.admit(visit, { needs: "settings", acts: true, password: field("P1") ?? field("a") });
  if (!isFirst && newPassword && !field("P1"))
    throw new SettingError("P1", "must carry the old password when P1.1 carries a new one");
  const page = field("L");
  const file = page === undefined ? null : await findWebFile(device, page);
  let skipped: string[] = [];
  const prepare = (): Partial<Settings> => {
    const result = changeOf(form, newPassword, device.settings());
    skipped = result.skipped;
    return result.change;
  };
  await (isClaim ? gate.claim(visit, prepare) : device.changeSettings(prepare(), visit.who));
  if (skipped.length > 0) {
    const text = `setup.cgi from ${visit.address} skipped fields that we do not have: ${skipped.join(", ")}`;
    device.emit({ type: "notice", severity: "warning", text });
  }
  return file?.render() ?? null;
}
