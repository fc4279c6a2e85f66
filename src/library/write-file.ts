import { open } from "node:fs/promises";

/** A card that is handed hundreds of megabytes at once stalls every other read and write until they are on it. */
const SYNC_EVERY_BYTES = 8 * 1024 * 1024;
/** The pieces lie outside the heap, so the collector would let many of them pile up before it ran by itself. */
const COLLECT_EVERY_BYTES = 2 * 1024 * 1024;

/** Adds the pieces to the end of a file, in little memory. They are on the card when it resolves. */
export async function appendPieces(path: string, pieces: AsyncIterable<Uint8Array>): Promise<void> {
  const file = await open(path, "a", 0o644);
  try {
    let writtenBytes = 0;
    for await (const piece of pieces) {
      await file.appendFile(piece);
      const passes = (stepBytes: number): boolean => (writtenBytes % stepBytes) + piece.length >= stepBytes;
      if (passes(COLLECT_EVERY_BYTES)) Bun.gc(false);
      if (passes(SYNC_EVERY_BYTES)) await file.datasync();
      writtenBytes += piece.length;
    }
    await file.sync();
  } finally {
    await file.close();
  }
}
