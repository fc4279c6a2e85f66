import { checkTogether, parseSettings, SettingError } from "../../settings/parse.ts";
import { DEFAULT_SETTINGS, isSettingName, type SettingName, type Settings } from "../../settings/table.ts";
import { linesOf, readText, TextError } from "../../text/encoding.ts";
import { lineOfSyntaxError } from "../../text/json-error-line.ts";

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

/** Something must follow the value, or else 64 cut off to 6 would pass. */
const WHOLE_PAIR =
  /"(\w{1,64})"\s*:\s*("(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"|-?(?:0|[1-9]\d*)(?:\.\d+)?|true|false)(?=\s*[,}\n])/gu;
const COMMENT_LINE = /^[ \t]*(\/\/|#).*/gm;

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

interface Document {
  readonly values: Record<string, unknown>;
  readonly savedAtMs: number | undefined;
}

function parseDocument(text: string): Document {
  if (text.trim() === "") throw new TextError("this file is empty", 1);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    const line = lineOfSyntaxError(text);
    const hasComment = /[#;]|\/[/*]/.test(text.split("\n")[line - 1]?.replace(/"(?:[^"\\]|\\.)*"?/g, "") ?? "");
    const advice = hasComment ? "it cannot hold a comment" : "look for a missing or extra comma, quote or brace";
    throw new TextError(`this is not JSON: ${advice}`, line);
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

/** Throws a TextError with the line at fault. */
export function parseSettingsFile(bytes: Uint8Array): SettingsFile {
  const text = readText(bytes);
  return fileOf(parseDocument(text), (error) => {
    throw atItsLine(error, text);
  });
}

/** Every good `"name": value` of a file that is cut off, mistyped or has a bad value. Null if there is none. */
export function salvageSettingsFile(bytes: Uint8Array): SettingsFile | null {
  const text = readText(bytes).replace(COMMENT_LINE, "");
  const pairs = [...text.matchAll(WHOLE_PAIR)].map(([, name = "", value = ""]) => [name, JSON.parse(value)]);
  const values = Object.fromEntries(pairs.filter(([name]) => isSettingName(name)));
  const file = fileOf({ values, savedAtMs: undefined }, () => {});
  return Object.keys(file.settings).length > 0 ? file : null;
}

/** A bad value is handed to `onBadValue`, and left out. */
function fileOf({ values, savedAtMs }: Document, onBadValue: (error: SettingError) => void): SettingsFile {
  const settings: Record<string, Settings[SettingName]> = {};
  const attempt = (act: () => void): void => {
    try {
      act();
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      onBadValue(error);
      delete settings[error.setting];
    }
  };
  const entries = Object.entries(values);
  for (const [name, value] of entries) {
    if (isSettingName(name)) attempt(() => Object.assign(settings, parseSettings({ [name]: value })));
  }
  // The web UI's port has another default on some machines, so only one that the file names can clash.
  attempt(() => checkTogether({ ...DEFAULT_SETTINGS, http_port: 0, ...settings }));
  const unknown = Object.fromEntries(entries.filter(([name]) => !isSettingName(name)));
  return { settings, unknown, savedAtMs };
}
