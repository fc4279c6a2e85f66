import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Device } from "../device/device.ts";
import type { Feature } from "../device/features/feature.ts";
import type { Library } from "./library.ts";
import { INCOMING_FOLDER, SYNC_FOLDER } from "./library-status.ts";
import type { LibraryService } from "./routes.ts";

/** What outlasts the feature's runs, as an upload does. */
interface Kept {
  library?: Promise<Library>;
  isFull: boolean;
  show(): void;
}

const KEPT = new WeakMap<Device, Kept>();

async function load(device: Device, kept: Kept): Promise<Library> {
  const library = new (await import("./library.ts")).Library(device);
  library.onFull = (isFull) => {
    if (isFull === kept.isFull) return;
    kept.isFull = isFull;
    kept.show();
  };
  return library;
}

async function clearAway(folder: string): Promise<void> {
  if (existsSync(folder)) await rm(folder, { recursive: true }).catch(() => {});
}

/** Always on, and yet nothing is loaded before the first request or without a manifest. */
export const LIBRARY: Feature<LibraryService> = {
  name: "Library",
  restartsOn: ["library_manifest_url", "library_sync_window"],
  isOn: () => true,
  async start(context) {
    const { device } = context;
    const isFirstRun = !KEPT.has(device);
    const kept = KEPT.get(device) ?? { isFull: false, show() {} };
    KEPT.set(device, kept);
    kept.show = () => context.publish("library", { isFull: kept.isFull });
    kept.show();
    const hasManifest = device.settings().library_manifest_url !== "";
    if (isFirstRun) await clearAway(join(device.files.directory, INCOMING_FOLDER));
    if (!hasManifest) await clearAway(join(device.files.directory, SYNC_FOLDER));
    const library = (): Promise<Library> => (kept.library ??= load(device, kept));
    if (!hasManifest) return { library, syncNow: null };
    const { followManifest } = await import("./manifest/follow.ts");
    return { library, syncNow: await followManifest(context, await library(), isFirstRun) };
  },
  routes: async () => (await import("./routes.ts")).LIBRARY_ROUTES,
};
