import type { SettingGroup } from "./definition.ts";

export const SYSTEM_SETTINGS = {} as const satisfies SettingGroup;
