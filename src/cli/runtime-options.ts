import { IS_COMPILED } from "../common/is-compiled.ts";
import { schemeOf } from "../sources/location.ts";

/** Each was measured. One that the owner has set is left alone. */
const OPTIONS = {
  // The audio thread must never wait for a collector thread of ordinary priority.
  BUN_JSC_useConcurrentGC: "0",
  BUN_JSC_numberOfGCMarkers: "1",
  // A collection each second costs as much CPU as decoding does.
  BUN_GC_TIMER_INTERVAL: "10000",
  // The rings count as heap, so at the usual factor of 2 a busy box would keep some 60 MB of garbage.
  BUN_JSC_smallHeapGrowthFactor: "1.25",
  // With so little room, the usual third would make every collection a full one.
  BUN_JSC_minEdenToOldGenerationRatio: "0.12",
  // On a machine with more memory than this, that factor is ignored.
  BUN_JSC_heapGrowthFunctionThresholdInMB: "100000000",
  // The top compiler costs 2 MB, and the loops that would gain by it are in C.
  BUN_JSC_useFTLJIT: "0",
  // Touching pages ahead of their use costs a megabyte and a thread.
  BUN_JSC_useWarmUpMarkedBlocks: "0",
  BUN_JSC_useBackgroundPrefaultForLargeBuffers: "0",
  // The allocator's own thread would wake eight times a second to hand back a few pages, which are then wanted again.
  MIMALLOC_PURGE_HOLES_MIN_INTERVAL: "10000",
};

/** Code that runs twice a second gains little by being compiled, and that of the start nothing. It would cost 2 MB. */
const CONTROL_JIT_RELUCTANCE = 64;

/**
 * The runtime counts a function's calls for ever, and so goes on compiling ever rarer ones for days. This often the
 * control thread's code and counts are dropped, so that only what is hot within that time is compiled.
 */
const FORGET_CODE_MS = 5 * 60_000;

/** Code that runs a few times a second never earns back its optimisation, so only hotter code gets it. */
const LATE_OPTIMISATION = {
  BUN_JSC_thresholdForOptimizeAfterWarmUp: "100000",
  BUN_JSC_thresholdForOptimizeAfterLongWarmUp: "100000",
  BUN_JSC_thresholdForOptimizeSoon: "100000",
};

/**
 * Under load, the audio thread was seen to wait 100 ms for the compiler's thread, which has ordinary priority. Compiling
 * by itself takes it up to 4 ms: nothing to a card that is filled far ahead, but too much for a low delay.
 */
const OWN_COMPILING = { BUN_JSC_useConcurrentJIT: "0" };

/** Settings that may bring a low delay at any moment, but are idle most of the time. */
const MOSTLY_IDLE = /priority_port=|paging_zones=|forward_to=/;

/** With these the audio thread wakes hundreds of times a second, and its code is hot from the start. */
export function asksForLowDelay(word: string): boolean {
  const value = word.replace(/^[\w= -]*=/, "");
  return schemeOf(value)?.timing === "fixed-delay" || MOSTLY_IDLE.test(word);
}

function optionsFor(args: readonly string[]): Record<string, string> {
  const lowDelay = args.filter(asksForLowDelay);
  // The demo mixes its music in JavaScript.
  if (args[0] === "demo" || lowDelay.some((word) => !MOSTLY_IDLE.test(word))) return OPTIONS;
  // Only `play` cannot be given a low delay later on.
  return { ...OPTIONS, ...LATE_OPTIMISATION, ...(args[0] === "play" && lowDelay.length === 0 ? OWN_COMPILING : {}) };
}

/**
 * The runtime reads its options only from the environment, and only as it starts. So the executable replaces itself
 * once, under the same process id. Returns where that has been done already, or cannot be.
 */
export function restartWithRuntimeOptions(args: readonly string[]): void {
  Bun.unsafe.setJITPolicy(CONTROL_JIT_RELUCTANCE);
  setInterval(() => Bun.shrink(), FORGET_CODE_MS).unref();
  if (!IS_COMPILED || process.env.BUN_JSC_useConcurrentGC !== undefined) return;
  process.execve?.(process.execPath, [process.argv0, ...args], { ...optionsFor(args), ...process.env });
}
