export interface LineSpec {
  readonly kind: "line";
  /** ALSA's name for the capture device. */
  readonly device: string;
  readonly bufferMs: number;
  /** For a LiveStatus. */
  readonly memory: SharedArrayBuffer;
}
