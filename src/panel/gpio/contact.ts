import type { Clock } from "../../common/clock.ts";

/** Longer than a contact bounces or a mains cable induces, and shorter than a quick push. */
const DEBOUNCE_MS = 30;
/** Barix's figure. */
const LONG_PRESS_MS = 10_000;

/** Returns a function that takes raw levels. The first is how the contact was found, which is no change. */
export function debounced(clock: Clock, onChange: (isClosed: boolean) => void): (isClosed: boolean) => void {
  let steady: boolean | null = null;
  let cancel = (): void => {};
  return (isClosed) => {
    cancel();
    steady ??= isClosed;
    if (isClosed === steady) return;
    cancel = clock.after(DEBOUNCE_MS, () => {
      steady = isClosed;
      onChange(isClosed);
    });
  };
}

/** A short press acts on release, and a long one while still held. A button found stuck at start does nothing. */
export function shortOrLongPress(clock: Clock, onShort: () => void, onLong: () => void): (isClosed: boolean) => void {
  let cancelLong: (() => void) | null = null;
  return (isClosed) => {
    const isShort = !isClosed && cancelLong !== null;
    cancelLong?.();
    cancelLong = null;
    if (isShort) onShort();
    if (!isClosed) return;
    cancelLong = clock.after(LONG_PRESS_MS, () => {
      cancelLong = null;
      onLong();
    });
  };
}
