import { sleep } from "../../common/clock.ts";
import type { FeatureContext } from "./feature.ts";

/**
 * Calls back after each pause for as long as the feature runs, never twice at once. A failure fails the feature.
 * Waking costs more than most callbacks do, so it rests while `isNeeded` says no, until the returned function is called.
 */
export function every(
  context: FeatureContext,
  pauseMs: number,
  callback: () => unknown,
  isNeeded: () => boolean = () => true,
): () => void {
  let isRunning = false;
  const repeat = async (): Promise<void> => {
    for (isRunning = true; isNeeded(); await callback()) await sleep(context.device.clock, pauseMs, context.signal);
    isRunning = false;
  };
  const resume = (): void => {
    if (!isRunning) repeat().catch((thrown) => context.fail(thrown));
  };
  resume();
  return resume;
}
