import { expect, test } from "bun:test";
import { SETTING_NAMES, SETTINGS } from "../../src/settings/table.ts";
import { settingsPage } from "../../src/tooling/write-settings-page.ts";

test("the rendered page has one whole row for each setting, with its help as it was written", () => {
  const html = Bun.markdown.html(settingsPage());
  const rows = [...html.matchAll(/<tr>\s*(<td>.*?)<\/tr>/gs)].map(([, row]) =>
    [...row.matchAll(/<td>(.*?)<\/td>/gs)].map(([, cell]) => cell),
  );
  const escaped = (text: string) => Bun.escapeHTML(text).replaceAll("&#x27;", "'");
  expect(rows.map((cells) => [cells[0], cells[4]]).sort()).toEqual(
    SETTING_NAMES.map((name) => [`<code>${name}</code>`, escaped(SETTINGS[name].help)]).sort(),
  );
});
