import { IS_COMPILED } from "../common/is-compiled.ts";

/** Each was measured. One that the owner has set is left alone. */
const OPTIONS = {
  // The audio thread must never wait for a collector thread of ordinary priority.
  BUN_JSC_useConcurrentGC: "0",
  BUN_JSC_numberOfGCMarkers: "1",
  // A collection each second costs as much CPU as decoding does.
  BUN_GC_TIMER_INTERVAL: "10000",
  // The top compiler costs 2 MB, and the loops that would gain by it are in C.
  BUN_JSC_useFTLJIT: "0",
};

/** Code that runs a few times a second never earns back its optimisation, so only hotter code gets it. */
const LATE_OPTIMISATION = {
  BUN_JSC_thresholdForOptimizeAfterWarmUp: "100000",
  BUN_JSC_thresholdForOptimizeAfterLongWarmUp: "100000",
  BUN_JSC_thresholdForOptimizeSoon: "100000",
};

/** With these the audio thread wakes hundreds of times a second, and its code is hot from the start. */
const LOW_DELAY_ARGUMENT = /^(b?rtp|udp|line):|\.sdp$|priority_port=/i;

/**
 * The runtime reads its options only from the environment, and only as it starts. So the executable replaces itself
 * once, under the same process id. Returns where that has been done already, or cannot be.
 */
export function restartWithRuntimeOptions(args: readonly string[]): void {
  if (!IS_COMPILED || process.env.BUN_JSC_useConcurrentGC !== undefined) return;
  const options = args.some((word) => LOW_DELAY_ARGUMENT.test(word)) ? OPTIONS : { ...OPTIONS, ...LATE_OPTIMISATION };
  process.execve?.(process.execPath, [process.argv0, ...args], { ...options, ...process.env });
}
