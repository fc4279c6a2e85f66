import { ErrorCode, Fault } from "../common/fault.ts";
import type { Settings } from "../settings/table.ts";
import { type FileLocation, parseLocation } from "../sources/location.ts";
import { offAirHost } from "../sources/probe/off-air-host.ts";
import { expandVariables } from "../sources/url-variables.ts";

async function whyMissing(location: FileLocation, settings: Settings): Promise<Fault | null> {
  const { findLocal } = await import("../sources/playlists/open-local.ts");
  try {
    await findLocal(
      location,
      offAirHost(settings, () => {}),
    );
    return null;
  } catch (error) {
    return error instanceof Fault && error.code === ErrorCode.noMedium ? error : null;
  }
}

/**
 * Throws a Fault for a URL that can never play. A missing file may yet come with a stick, so it is taken for a typing
 * mistake only where no stick is expected and there is nothing else to play.
 */
export async function checkUrls(urls: readonly string[], settings: Settings): Promise<void> {
  const locations = urls.map((url) => parseLocation(expandVariables(url, settings)));
  for (const location of locations) {
    if (location.kind === "http" || location.kind === "file" || location.kind === "sdp") continue;
    (await import("../sources/live-sources.ts")).checkLiveUrl(location);
  }
  if (settings.media_dir !== "" || !locations.every((location) => location.kind === "file")) return;
  const faults = await Promise.all(locations.map((location) => whyMissing(location, settings)));
  if (!faults.includes(null)) throw faults[0];
}
