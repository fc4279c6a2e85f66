import { sleep } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { BackOff, jitteredPeriodMs } from "../../fleet/timing.ts";
import { expandedUrl, webGet } from "../../fleet/web-get.ts";
import { readWhole } from "../../net/http/body.ts";
import { systemWallClock, type WallClock } from "../../schedule/wall-clock.ts";
import { DAY_MS, Zone } from "../../schedule/zone.ts";
import { scheduleOf } from "../../settings/schedule.ts";
import { hoursOf } from "../../settings/schedule-format.ts";
import type { Settings } from "../../settings/table.ts";
import { TextError } from "../../text/encoding.ts";
import type { Library } from "../library.ts";
import { LibrarySync } from "./library-sync.ts";
import { MAX_MANIFEST_BYTES, readManifest } from "./manifest.ts";

const POLL_MINUTES = 30;
const FIRST_RETRY_MS = 10_000;
/** The window is looked at this often, since the wall clock may step. */
const LOOK_MS = 60_000;

/** How much longer the window is open: 0 while it is closed, or the time is not known. */
function openForMs(settings: Settings, wall: WallClock): number {
  if (settings.library_sync_window === "") return Number.POSITIVE_INFINITY;
  if (!wall.isKnown()) return 0;
  const [from = "", to = ""] = settings.library_sync_window.split("-");
  const [start, end] = hoursOf({ from, to });
  const localMs = new Zone(scheduleOf(settings).timeZone).localMs(wall.nowMs());
  return Math.max(0, (end - start) * 1000 - ((localMs - start * 1000) % DAY_MS));
}

/** Follows `library_manifest_url` for as long as the feature runs. Resolves with a way to do so at once. */
export async function followManifest(
  context: FeatureContext,
  library: Library,
  isFirstRun: boolean,
  wall: WallClock = systemWallClock,
): Promise<() => void> {
  const { device } = context;
  const { clock } = device;
  const librarySync = new LibrarySync(library);
  const isNewDisk = (await librarySync.open()) === null;
  // A box that starts with a manifest and no trace of it has lost its files, and cannot wait for the night.
  let isUrgent = isNewDisk && isFirstRun;
  if (isNewDisk && !isFirstRun) await librarySync.save({ version: 1, files: {} });
  let wake = new AbortController();

  async function sync(signal: AbortSignal): Promise<void> {
    const url = expandedUrl(device.settings().library_manifest_url, device.settings());
    const response = await webGet({ ...context, signal }, url);
    const manifest = readManifest(await readWhole(response.body, MAX_MANIFEST_BYTES, signal));
    const { fetched, removed } = await librarySync.follow(manifest, response.url, signal, context.report);
    const text = `library: the manifest's change is in place (files fetched: ${fetched}, removed: ${removed})`;
    if (fetched + removed > 0) device.emit({ type: "notice", severity: "info", text });
    const skipped = manifest.skipped > 0 ? `, skipped as not audio: ${manifest.skipped}` : "";
    context.report(`matches the manifest (files: ${manifest.files.length}${skipped})`);
  }

  /** Says whether it worked. */
  async function syncWithin(limitMs: number): Promise<boolean> {
    const closing = new AbortController();
    const cancel = limitMs < Number.POSITIVE_INFINITY ? clock.after(limitMs, () => closing.abort()) : null;
    try {
      await sync(AbortSignal.any([context.signal, closing.signal]));
      return true;
    } catch (error) {
      const reason = error instanceof TextError ? error.at("the manifest") : messageOf(error);
      if (closing.signal.aborted) context.report("the window has closed, and the rest is fetched in the next");
      else context.reportProblem(`the library stays as it was: ${reason}`);
      return false;
    } finally {
      cancel?.();
    }
  }

  async function keepFollowing(): Promise<void> {
    const backOff = new BackOff(FIRST_RETRY_MS);
    while (!context.signal.aborted) {
      wake = new AbortController();
      const limitMs = isUrgent ? Number.POSITIVE_INFINITY : openForMs(device.settings(), wall);
      let waitMs = LOOK_MS;
      if (limitMs > 0) {
        const hasWorked = await syncWithin(limitMs);
        if (hasWorked) backOff.reset();
        isUrgent &&= !hasWorked || wake.signal.aborted;
        waitMs = hasWorked ? jitteredPeriodMs(POLL_MINUTES) : backOff.nextMs(POLL_MINUTES * 60_000);
      }
      await sleep(clock, waitMs, AbortSignal.any([context.signal, wake.signal])).catch(() => {});
    }
  }

  context.report(`waiting to read the manifest, ${device.settings().library_sync_window || "at any time"}`);
  const following = keepFollowing().catch(context.fail);
  context.onStop(() => following);
  return () => {
    isUrgent = true;
    wake.abort();
  };
}
