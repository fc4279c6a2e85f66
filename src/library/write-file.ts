import { open } from "node:fs/promises";

/** A card that is handed hundreds of megabytes at once stalls every other read and write until they are on it. */
const SYNC_EVERY_BYTES = 8 * 1024 * 1024;

/** Adds the pieces to the end of a file. They are on the card when it resolves. */
export async function appendPieces(path: string, pieces: AsyncIterable<Uint8Array>): Promise<void> {
  const file = await open(path, "a", 0o644);
  try {
    let unsyncedBytes = 0;
    for await (const piece of pieces) {
      await file.appendFile(piece);
      unsyncedBytes += piece.length;
      if (unsyncedBytes < SYNC_EVERY_BYTES) continue;
      await file.datasync();
      unsyncedBytes = 0;
    }
    await file.sync();
  } finally {
    await file.close();
  }
}
