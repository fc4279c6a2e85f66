import { hasNumberedChannels, presetsOf } from "../../settings/presets.ts";
import type { Settings } from "../../settings/table.ts";

/** The channel `by` steps on, within 0 to `last` and wrapping round. With presets, the empty channels are passed over. */
export function steppedChannel(settings: Settings, by: number, last: number): number {
  const presets = hasNumberedChannels(settings) ? [] : presetsOf(settings).filter(({ channel }) => channel <= last);
  const stops = presets.length > 0 ? presets.map(({ channel }) => channel) : [...Array(last + 1).keys()];
  // From between two stops, or beyond the last, a step leads to the nearest one in its direction.
  const from = stops.filter((stop) => (by > 0 ? stop <= settings.channel : stop < settings.channel)).length;
  return stops.at((from + by - (by > 0 ? 1 : 0)) % stops.length) ?? 0;
}
