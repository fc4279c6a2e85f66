import type { Feature } from "../device/feature.ts";

export const SYSTEM_FEATURES: readonly Feature[] = [];
