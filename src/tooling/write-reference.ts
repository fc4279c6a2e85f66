// `npm run docs`: the pages of the manual that follow from the code's own lists.
import { codecsPage } from "./reference/codecs.ts";
import { commandsPage } from "./reference/commands.ts";
import { errorsPage } from "./reference/errors.ts";
import { limitsPage } from "./reference/limits.ts";
import { routesPage } from "./reference/routes.ts";
import { settingsPage } from "./reference/settings.ts";
import { urlsPage } from "./reference/urls.ts";
import { ROOT } from "./steps.js";

export const REFERENCE: Readonly<Record<string, () => string | Promise<string>>> = {
  "docs/settings.md": settingsPage,
  "docs/urls.md": urlsPage,
  "docs/codecs.md": codecsPage,
  "docs/commands.md": commandsPage,
  "docs/routes.md": routesPage,
  "docs/errors.md": errorsPage,
  "docs/limits.md": limitsPage,
};

if (import.meta.main) {
  for (const [path, write] of Object.entries(REFERENCE)) await Bun.write(ROOT + path, await write());
  // `npm test` holds the tables to Biome's layout.
  await Bun.$`biome format --write ${Object.keys(REFERENCE)}`.cwd(ROOT).quiet();
  console.log(`Wrote ${Object.keys(REFERENCE).join(", ")}`);
}
