const pending: (() => void)[] = [];

/** Runs when the test file ends, whether or not its tests passed, last first. */
export function atEnd(cleanUp: () => void) {
  pending.push(cleanUp);
}

export function cleanUp() {
  for (const step of pending.splice(0).reverse()) step();
}

// For benchmarks and other scripts. Under `bun test`, preload.ts calls it.
process.on("exit", cleanUp);
