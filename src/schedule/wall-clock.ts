import { isClockTrusted } from "../common/clock-trust.ts";

/** The time of day, which unlike a Clock may step. */
export interface WallClock {
  nowMs(): number;
  isKnown(): boolean;
}

export const systemWallClock: WallClock = { nowMs: () => Date.now(), isKnown: isClockTrusted };
