import { systemClock } from "../common/clock.ts";
import { ErrorCode, Fault } from "../common/fault.ts";
import type { Settings } from "../settings/table.ts";
import { file } from "../sources/files/file-scheme.ts";
import { parseLocation } from "../sources/location.ts";
import type { WrittenUrl } from "../sources/scheme.ts";
import { sourceOptions } from "../sources/source-options.ts";
import { expandVariables } from "../sources/url-variables.ts";

async function whyMissing(url: WrittenUrl, settings: Settings): Promise<Fault | null> {
  const { findLocal } = await import("../sources/files/open-local.ts");
  try {
    await findLocal(
      { ...url, target: file.parse(url) },
      { clock: systemClock, options: () => sourceOptions(settings) },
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
  if (settings.media_dir !== "" || !locations.every(({ scheme }) => scheme === file)) return;
  const faults = await Promise.all(locations.map((location) => whyMissing(location, settings)));
  if (!faults.includes(null)) throw faults[0];
}
