import type { Device } from "../../device/device.ts";
import type { Call } from "../../device/features/route.ts";
import { settingsFromFields } from "../../settings/barix-fields.ts";
import { parseSetting, parseSettings, SettingError } from "../../settings/parse.ts";
import { isSettingName, type Settings } from "../../settings/table.ts";
import type { Gate } from "../http/gate.ts";
import { ownerChange } from "../owner-change.ts";
import type { Page } from "./marks.ts";
import { type Form, readForm, SPECIAL_FIELD } from "./setup-form.ts";
import { findWebFile } from "./web-files.ts";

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
export async function runSetup(device: Device, gate: Gate, visit: Call): Promise<Page | null> {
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
