import { systemClock } from "../../common/clock.ts";
import type { Settings } from "../../settings/table.ts";
import type { SourceHost } from "../source.ts";
import { sourceOptions } from "../source-options.ts";

/** The surroundings of a source that is only tried, with no player around it. */
export function offAirHost(settings: Settings, warn: SourceHost["warn"]): SourceHost {
  return {
    clock: systemClock,
    random: Math.random,
    options: () => sourceOptions(settings),
    settings: () => settings,
    isOutputSilent: () => true,
    trigger: () => {},
    warn,
  };
}
