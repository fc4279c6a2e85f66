import type { SettingGroup } from "./definition.ts";

export const PANEL_SETTINGS = {} as const satisfies SettingGroup;
