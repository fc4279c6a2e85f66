import type { Feature } from "../device/feature.ts";

export const PANEL_FEATURES: readonly Feature[] = [];
