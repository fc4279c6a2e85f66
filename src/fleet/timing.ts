import type { Device } from "../device/device.ts";

/** Boxes that a power cut started together are spread over a whole period within a few dozen rounds. */
const PERIOD_JITTER = 0.1;

export function jitteredPeriodMs(minutes: number): number {
  return minutes * 60_000 * (1 + PERIOD_JITTER * (2 * Math.random() - 1));
}

/** Waits that double, each cut by up to half at random, so that a fleet does not rush a server that has come back. */
export class BackOff {
  private failures = 0;

  constructor(private readonly firstMs: number) {}

  nextMs(longestMs: number): number {
    return Math.min(longestMs, this.firstMs * 2 ** this.failures++) * (1 - Math.random() / 2);
  }

  reset(): void {
    this.failures = 0;
  }
}

/** For each box whose updates are on: how to make it poll in the next few seconds. */
export const POLL_REQUESTS: WeakMap<Device, () => void> = new WeakMap();
