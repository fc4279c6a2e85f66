import { be32, bytesOf, le32 } from "./encode.ts";

export const syncSafe = (value: number) => bytesOf(...[21, 14, 7, 0].map((shift) => (value >> shift) & 0x7f));
export const utf8 = (text: string) => new TextEncoder().encode(text);

export function id3Frame(version: number, id: string, body: Uint8Array, flags = 0) {
  if (version === 2) return bytesOf(id, be32(body.length).subarray(1), body);
  return bytesOf(id, version === 4 ? syncSafe(body.length) : be32(body.length), 0, flags, body);
}

export const id3v2 = (version: number, body: Uint8Array, flags = 0) =>
  bytesOf("ID3", version, 0, flags, syncSafe(body.length), body);
export const titleTag = (title: string) => id3v2(4, id3Frame(4, "TIT2", bytesOf(3, utf8(title))));
export const id3v1 = (artist: string, title: string) =>
  bytesOf("TAG", title.padEnd(30, "\0"), artist.padEnd(30, " "), new Uint8Array(65));

export function apeTag(items: Record<string, Uint8Array>, { header = true } = {}) {
  const body = bytesOf(
    ...Object.entries(items).map(([key, value]) => bytesOf(le32(value.length), le32(0), key, 0, value)),
  );
  const frame = (flags) =>
    bytesOf(
      "APETAGEX",
      le32(2000),
      le32(body.length + 32),
      le32(Object.keys(items).length),
      le32(flags),
      new Uint8Array(8),
    );
  return bytesOf(header ? frame(0xa000_0000) : "", body, frame(header ? 0x8000_0000 : 0));
}
