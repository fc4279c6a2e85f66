// Saves numbered settings without pause, and prints each number once its save has been acknowledged.
import { systemClock } from "../../src/common/clock.ts";
import { loadSettings } from "../../src/device/store/load-settings.ts";
import { SettingsStore } from "../../src/device/store/settings-store.ts";
import { stateFiles } from "../../src/device/store/state-files.ts";

const files = stateFiles(process.argv[2]);
const store = new SettingsStore({
  files,
  loaded: await loadSettings(files),
  defaults: {},
  overrides: {},
  clock: systemClock,
  onProblem() {},
});
for (let number = Number.parseInt(store.current.url1 || "0", 10) + 1; ; number++) {
  // Longer than a page of the disk's cache.
  const text = `${number}`.padEnd(4000, "x");
  await store.set({ url1: text, url2: text, url3: text });
  console.log(number);
}
