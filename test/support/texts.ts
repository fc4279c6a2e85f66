import fc from "fast-check";

/** Text made mostly of the pieces that a parser looks for, since random text would get no further than its first test. */
export function textOf(...pieces: string[]) {
  const known = { arbitrary: fc.constantFrom(...pieces), weight: 4 };
  const piece = fc.oneof(known, fc.string({ unit: "binary", maxLength: 4 }));
  return fc.array(piece, { maxLength: 16, size: "max" }).map((parts) => parts.join(""));
}

/** What `read` gives, or null if it throws that kind of error. Any other is passed on. */
export function unlessRefused<T>(kind: new (...args: never[]) => Error, read: () => T) {
  try {
    return read();
  } catch (error) {
    if (error instanceof kind) return null;
    throw error;
  }
}
