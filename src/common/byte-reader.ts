/** What the bytes are said to be. It counts only where they do not show it themselves. */
export interface Label {
  readonly contentType?: string | undefined;
  /** The file's name or path. */
  readonly name?: string | undefined;
}

/** Encoded audio from a socket or a file. It is pulled, so a slow consumer holds the sender back. */
export interface ByteReader {
  /**
   * The next bytes, never empty and the caller's to keep, or null at the end. One call at a time.
   * Rejects with a Fault when the connection or the medium fails.
   */
  read(): Promise<Uint8Array | null>;
  /** Known for files and for downloads with a length. */
  readonly sizeBytes?: number | undefined;
  readonly label?: Label | undefined;
  /** Present where the next read can be made to start anywhere. */
  readonly seek?: ((offsetBytes: number) => Promise<void>) | undefined;
  /** Frees everything and settles a pending read at once. May be called twice. */
  close(): void;
}

/** Audio that has arrived but has not been read yet. */
export interface Backlog {
  readonly bytes: number;
  /** Audio that the server has ready and that is not counted in `bytes`, such as listed HLS segments. */
  readonly listedMs: number;
  /** How much audio comes at once, where the sender says so. */
  readonly segmentMs?: number | undefined;
  /** The sender is being held back, so its clock cannot be seen. */
  readonly full: boolean;
}
