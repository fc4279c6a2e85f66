export const WAV_HEADER_BYTES = 44;
const FRAME_BYTES = 4;
/** What the 32-bit lengths can say. Readers take this value to mean "to the end of the file". */
const LONGEST_BYTES = 0xffff_ffff;

/** For 16-bit stereo. Without a length it is that of a live stream. */
export function wavHeader(rateHz: number, dataBytes: number = LONGEST_BYTES): Uint8Array {
  const header = Buffer.from("RIFF----WAVEfmt \x10\0\0\0\x01\0\x02\0--------\x04\0\x10\0data----", "latin1");
  header.writeUInt32LE(Math.min(dataBytes + WAV_HEADER_BYTES - 8, LONGEST_BYTES), 4);
  header.writeUInt32LE(rateHz, 24);
  header.writeUInt32LE(rateHz * FRAME_BYTES, 28);
  header.writeUInt32LE(Math.min(dataBytes, LONGEST_BYTES), 40);
  return header;
}
