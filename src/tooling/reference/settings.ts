import type { Setting } from "../../settings/definition.ts";
import { describeValues } from "../../settings/definition.ts";
import { groupTitleOf, SETTING_NAMES, SETTINGS, type SettingName } from "../../settings/table.ts";
import { code, plain, type Row, table } from "./markdown.ts";

const INTRODUCTION = `# Settings

Give a setting as \`--set NAME=VALUE\`, in the web UI, or through the API. The Barix column is its field in
\`setup.cgi\`. \`npm run docs\` writes this page from \`src/settings/\`, so make changes there. The image and the .deb
[change some defaults](install.md#defaults).
`;

function defaultOf({ default: value }: Setting): string {
  if (typeof value === "boolean") return code(value ? "on" : "off");
  return value === "" ? "empty" : code(String(value));
}

function row(name: SettingName): Row {
  const setting: Setting = SETTINGS[name];
  const barix = setting.barix ? code(setting.barix) : "";
  return [code(name), describeValues(setting), defaultOf(setting), barix, plain(setting.help)];
}

export function settingsPage(): string {
  const sections = [...Map.groupBy(SETTING_NAMES, groupTitleOf)].map(
    ([title, names]) =>
      `\n## ${title}\n\n${table(["Name", "Values", "Default", "Barix", "Meaning"], names.map(row))}\n`,
  );
  return INTRODUCTION + sections.join("");
}
