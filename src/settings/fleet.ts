import type { SettingGroup } from "./definition.ts";

export const FLEET_SETTINGS = {} as const satisfies SettingGroup;
