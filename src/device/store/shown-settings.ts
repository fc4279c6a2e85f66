import { HIDDEN, splitCredentials } from "../../common/redact.ts";
import { SettingError } from "../../settings/parse.ts";
import { isJson, isSecret, SETTING_NAMES, type SettingName, type Settings } from "../../settings/table.ts";
import { shownUrl } from "../../sources/location.ts";

function holdsUrl(name: SettingName, value: string): boolean {
  return /url|playlist/.test(name) || value.includes("://");
}

/** The JSON with each of its URLs changed. */
function mapUrls(json: string, change: (url: string) => string): string {
  return JSON.stringify(JSON.parse(json), (_, value) =>
    typeof value === "string" && value.includes("://") ? change(value) : value,
  );
}

/** A value fit to be shown, logged or exported: a secret, or the password in a URL, is `***`. */
export function shownValue(name: SettingName, value: Settings[SettingName]): Settings[SettingName] {
  if (typeof value !== "string" || value === "") return value;
  if (isSecret(name)) return HIDDEN;
  if (isJson(name)) return mapUrls(value, shownUrl);
  return holdsUrl(name, value) ? shownUrl(value) : value;
}

export function shownSettings(settings: Settings): Settings {
  return Object.fromEntries(SETTING_NAMES.map((name) => [name, shownValue(name, settings[name])])) as Settings;
}

/** The edited URL with the stored one's password, but only for the same user at the same server. */
function withStoredPassword(edited: string, stored: string): string | null {
  const server = (url: string): string => {
    const { prefix, credentials, rest } = splitCredentials(url);
    return `${prefix}${credentials}@${rest.split(/[/?]/, 1)[0]}`;
  };
  const { prefix, rest } = splitCredentials(edited);
  if (rest.includes(`=${HIDDEN}`) || server(edited) !== server(shownUrl(stored))) return null;
  return `${prefix}${splitCredentials(stored).credentials}@${rest}`;
}

function isHiddenUrl(url: string): boolean {
  return url.includes(HIDDEN) && shownUrl(url.replaceAll(HIDDEN, "x")) === url;
}

function unhiddenJson(name: SettingName, given: string, stored: string): string {
  const known = new Map<string, string>();
  if (stored !== "") mapUrls(stored, (url) => known.set(shownUrl(url), url) && url);
  return mapUrls(given, (url) => {
    if (!isHiddenUrl(url)) return url;
    const restored = known.get(url) ?? [...known.values()].map((old) => withStoredPassword(url, old)).find(Boolean);
    if (restored) return restored;
    throw new SettingError(name, `has ${HIDDEN} in place of the password of ${url}: type the password again`);
  });
}

/** What a value that was shown and has come back stands for. Throws a SettingError if its `***` stands for nothing. */
export function unhiddenValue(name: SettingName, given: string, settings: Settings): string {
  const stored = String(settings[name]);
  if (given === shownValue(name, stored)) return stored;
  if (isJson(name)) return given && unhiddenJson(name, given, stored);
  const isUrlHidden = holdsUrl(name, given) && isHiddenUrl(given);
  if (isSecret(name) ? given !== HIDDEN : !isUrlHidden) return given;
  const restored = isSecret(name) ? null : withStoredPassword(given, stored);
  if (restored === null)
    throw new SettingError(name, `has ${HIDDEN} in place of its password: type the password again`);
  return restored;
}

/** A change that came from a form, with each `***` turned back into what it hides. */
export function unhiddenChange(change: Partial<Settings>, settings: Settings): Partial<Settings> {
  return Object.fromEntries(
    Object.entries(change).map(([name, value]) => [
      name,
      typeof value === "string" ? unhiddenValue(name as SettingName, value, settings) : value,
    ]),
  );
}
