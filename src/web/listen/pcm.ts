const WAV_HEADER_BYTES = 44;
const FRAME_BYTES = 4;

/** Takes an endless WAV of 16-bit stereo, however it is split, and gives whole frames. */
export class WavFrames {
  private headerLeft = WAV_HEADER_BYTES;
  private rest: Uint8Array = new Uint8Array(0);

  take(bytes: Uint8Array): Int16Array {
    const body = bytes.subarray(this.headerLeft);
    this.headerLeft = Math.max(0, this.headerLeft - bytes.length);
    const joined = new Uint8Array(this.rest.length + body.length);
    joined.set(this.rest);
    joined.set(body, this.rest.length);
    const wholeBytes = joined.length - (joined.length % FRAME_BYTES);
    this.rest = joined.subarray(wholeBytes);
    return new Int16Array(joined.buffer, 0, wholeBytes / 2);
  }
}

/** Fills `into` with one channel, stretched to fit. Its first and last samples stay, so that pieces still join. */
export function copyChannel(stereo: Int16Array, channel: number, into: Float32Array): void {
  const step = (stereo.length / 2 - 1) / Math.max(1, into.length - 1);
  for (let frame = 0; frame < into.length; frame++) {
    const before = Math.floor(frame * step);
    const from = stereo[2 * before + channel] ?? 0;
    const to = stereo[2 * before + 2 + channel] ?? from;
    into[frame] = (from + (to - from) * (frame * step - before)) / 0x8000;
  }
}
