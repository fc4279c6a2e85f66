// `npm run docs`: docs/settings.md, from the table of settings.
import type { Setting } from "../settings/definition.ts";
import { describeValues } from "../settings/definition.ts";
import { groupTitleOf, SETTING_NAMES, SETTINGS, type SettingName } from "../settings/table.ts";
import { ROOT } from "./steps.js";

const SETTINGS_PAGE = `${ROOT}docs/settings.md`;

const INTRODUCTION = `# Settings

Give a setting as \`--set NAME=VALUE\`, in the web UI, or through the API. The Barix column is its field in
\`setup.cgi\`. \`npm run docs\` writes this page from \`src/settings/\`, so make changes there. The image and the .deb
[change some defaults](install.md#defaults).
`;

const code = (text: string): string => `\`${text.replaceAll("|", "\\|")}\``;

function defaultOf({ default: value }: Setting): string {
  if (typeof value === "boolean") return code(value ? "on" : "off");
  return value === "" ? "empty" : code(String(value));
}

function row(name: SettingName): string {
  const setting: Setting = SETTINGS[name];
  const help = setting.help.replace(/[\\|<*$[]/g, "\\$&");
  return `| ${[code(name), describeValues(setting), defaultOf(setting), setting.barix ? code(setting.barix) : "", help].join(" | ")} |\n`;
}

export function settingsPage(): string {
  const sections = [...Map.groupBy(SETTING_NAMES, groupTitleOf)].map(
    ([title, names]) =>
      `\n## ${title}\n\n| Name | Values | Default | Barix | Meaning |\n|---|---|---|---|---|\n${names.map(row).join("")}`,
  );
  return INTRODUCTION + sections.join("");
}

if (import.meta.main) {
  await Bun.write(SETTINGS_PAGE, settingsPage());
  // `npm test` holds the tables to Biome's layout.
  await Bun.$`biome format --write ${SETTINGS_PAGE}`.cwd(ROOT).quiet();
  console.log(`Wrote ${SETTINGS_PAGE}`);
}
