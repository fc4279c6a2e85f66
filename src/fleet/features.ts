import type { Feature } from "../device/feature.ts";

export const FLEET_FEATURES: readonly Feature[] = [];
