let seenFile: string | undefined;

/**
 * Whether the date and time can be believed. A Raspberry Pi has no clock of its own, so the image's unit names the
 * file that appears at the first answer of a time server. Other installs trust the system's clock.
 */
export function isClockTrusted(): boolean {
  const file = process.env.STEADYCAST_CLOCK_SYNCED_FILE;
  // The file goes when the time service restarts, but the clock stays right.
  if (file && file !== seenFile && process.getBuiltinModule("node:fs").existsSync(file)) seenFile = file;
  return !file || file === seenFile;
}
