/** A few milliseconds of light work on a Raspberry Pi. */
const SLICE_ITEMS = 2000;

/** A long loop that lets sockets and timers be served as it goes. */
export async function forEachInSlices<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let count = 0;
  for (const item of items) {
    visit(item);
    if (++count % SLICE_ITEMS === 0) await new Promise((resolve) => setImmediate(resolve));
  }
}
