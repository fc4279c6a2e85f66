import type { Setting } from "./definition.ts";

/** What a setting takes, in a few words. */
export function describeValues(setting: Setting): string {
  switch (setting.type) {
    case "integer":
    case "decimal":
      return `${setting.min} to ${setting.max}${setting.unit ? ` ${setting.unit}` : ""}`;
    case "switch":
      return "on or off";
    case "choice":
      return setting.choices.join(", ");
    case "text":
      return "text";
  }
}
