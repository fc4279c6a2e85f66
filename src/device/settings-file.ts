import { linesOf, readText, TextError } from "../formats/text.ts";
import { checkTogether, parseSettings, SettingError } from "../settings/parse.ts";
import { DEFAULT_SETTINGS, isSettingName, type SettingName, type Settings } from "../settings/table.ts";

const VERSION = 1;

/** What is stored, exported and imported. */
export interface SettingsFile {
  /** Only those that were set. */
  readonly settings: Partial<Settings>;
  /** Names that this version does not know. They are kept, so that going back a version and forward again loses nothing. */
  readonly unknown: Readonly<Record<string, unknown>>;
  /** The wall clock when it was written, if the clock was set. */
  readonly savedAtMs: number | undefined;
}

export const EMPTY_SETTINGS_FILE: SettingsFile = { settings: {}, unknown: {}, savedAtMs: undefined };

export function formatSettingsFile({ settings, unknown, savedAtMs }: SettingsFile): string {
  const savedAt = savedAtMs === undefined ? undefined : new Date(savedAtMs).toISOString();
  return `${JSON.stringify({ version: VERSION, savedAt, settings: { ...unknown, ...settings } }, null, 2)}\n`;
}

const JSON_TOKEN = /\s*(?:("(?:[^"\\\n]|\\["\\/bfnrtu])*")|(-?\d[\d.eE+-]*|true|false|null)|([{}[\]:,]))/y;
/** What may come after each token, with `s` for a string and `v` for any other value. */
const MAY_FOLLOW: Readonly<Record<string, string>> = {
  "": "{",
  "{": "s}",
  "[": "sv{[]",
  ":": "sv{[",
  ",": "sv{[",
  s: ":,}]",
  v: ",}]",
  "}": ",}]",
  "]": ",}]",
};

/** JSON.parse tells no position, and its message may quote a password. This finds the slips that people make. */
function lineOfSyntaxError(text: string): number {
  let end = 0;
  for (let previous = ""; ; end = JSON_TOKEN.lastIndex) {
    JSON_TOKEN.lastIndex = end;
    const match = JSON_TOKEN.exec(text);
    const token = match?.[1] ? "s" : match?.[2] ? "v" : match?.[3];
    if (token === undefined || !MAY_FOLLOW[previous]?.includes(token)) break;
    previous = token;
  }
  return text.slice(0, end + Math.max(0, text.slice(end).search(/\S/))).split("\n").length;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parseDocument(text: string): { values: Record<string, unknown>; savedAtMs: number | undefined } {
  if (text.trim() === "") throw new TextError("this file is empty", 1);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    throw new TextError("this is not JSON: look for a missing or extra comma, quote or brace", lineOfSyntaxError(text));
  }
  if (!isRecord(document) || !/^\d+$/.test(String(document.version)) || !isRecord(document.settings)) {
    throw new TextError('this is not a settings file, which looks like {"version": 1, "settings": {…}}', 1);
  }
  return { values: document.settings, savedAtMs: Date.parse(String(document.savedAt)) || undefined };
}

export function atItsLine(error: SettingError, text: string): TextError {
  const line = linesOf(text).find((candidate) => candidate.text.includes(`"${error.setting}"`));
  return new TextError(error.message, line?.number ?? 1);
}

/** Throws a TextError with the line at fault. With `onBadValue`, a bad value is handed to that and left out. */
export function parseSettingsFile(bytes: Uint8Array, onBadValue?: (error: TextError) => void): SettingsFile {
  const text = readText(bytes);
  const { values, savedAtMs } = parseDocument(text);
  const settings: Record<string, Settings[SettingName]> = {};
  const attempt = (act: () => void): void => {
    try {
      act();
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      const located = atItsLine(error, text);
      if (!onBadValue) throw located;
      onBadValue(located);
      delete settings[error.setting];
    }
  };
  const entries = Object.entries(values);
  for (const [name, value] of entries) {
    if (isSettingName(name)) attempt(() => Object.assign(settings, parseSettings({ [name]: value })));
  }
  // The page's port has another default on some machines, so only one that the file names can clash.
  attempt(() => checkTogether({ ...DEFAULT_SETTINGS, http_port: 0, ...settings }));
  const unknown = Object.fromEntries(entries.filter(([name]) => !isSettingName(name)));
  return { settings, unknown, savedAtMs };
}
