/** Encoded audio from a socket or a file. It is pulled, so a slow consumer holds the sender back. */
export interface ByteReader {
  /**
   * The next bytes, never empty and the caller's to keep, or null at the end. One call at a time.
   * Rejects with a Fault when the connection or the medium fails.
   */
  read(): Promise<Uint8Array | null>;
  /** Known for files and for downloads with a length. */
  readonly sizeBytes?: number | undefined;
  /** Present where the next read can be made to start anywhere. */
  readonly seek?: ((offsetBytes: number) => Promise<void>) | undefined;
  /** Frees everything and settles a pending read at once. May be called twice. */
  close(): void;
}
