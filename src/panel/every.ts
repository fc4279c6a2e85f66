import { sleep } from "../common/clock.ts";
import type { FeatureContext } from "../device/feature.ts";

/** Calls back after each pause for as long as the feature runs, never twice at once. A failure fails the feature. */
export function every(context: FeatureContext, pauseMs: number, callback: () => unknown): void {
  const repeat = async (): Promise<void> => {
    for (;;) {
      await sleep(context.device.clock, pauseMs, context.signal);
      await callback();
    }
  };
  repeat().catch((thrown) => context.signal.aborted || context.fail(thrown));
}
