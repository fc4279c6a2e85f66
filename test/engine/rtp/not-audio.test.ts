import { describe, expect, test } from "bun:test";
import { MAIN_HZ } from "../../support/programme.ts";
import { type Datagram, listen, PACKET_MS, rtpPacket, sender } from "./link.ts";

/** RFC 4733: the key 5, which has been held for 320 ticks. */
const KEY = Uint8Array.of(5, 10, 1, 64);
const timestampOf = ({ bytes }: Datagram) => Buffer.from(bytes).readUInt32BE(4);

/** From second 1.5, every fourth packet for 0.6 s is followed by another, or with `replaces` only those are sent. */
function withOthers(type: number, payload: Uint8Array, { replaces = false, audioType = 10 } = {}) {
  const audio = sender({ type: audioType });
  const [first, last] = [1500, 2100].map((ms) => Math.round(ms / PACKET_MS));
  const datagrams = audio.flatMap((datagram, index) => {
    if (index < first || index >= last) return [datagram];
    const other = { atMs: datagram.atMs, bytes: rtpPacket({ type, timestamp: timestampOf(audio[first]) }, payload) };
    return [...(replaces ? [] : [datagram]), ...(index % 4 === 0 ? [other] : [])];
  });
  for (const [sequence, { bytes }] of datagrams.entries()) (bytes as Buffer).writeUInt16BE(sequence, 2);
  return datagrams;
}

const reasons = ({ states }) => [...new Set(states.slice(100).flatMap(({ fault }) => fault?.message ?? []))];

describe.each([
  ["a key press on a type from Barix's table", 101, KEY, 10, ""],
  ["a key press on an unknown type", 120, KEY, 10, ""],
  ["a key press where the URL names the codec", 101, KEY, 96, "&codec=L16/44100/2"],
  ["comfort noise on a dynamic type", 98, Uint8Array.of(60), 10, ""],
])("%s", (_name, type, payload, audioType, options) => {
  const url = `rtp://:4444?buffer=60${options}`;

  test("is not heard among the audio, and is no loss", () => {
    const result = listen(withOthers(type, payload, { audioType }), { url });
    const heard = result.heard.between(0.3, 3.9);
    expect([heard.clicks(MAIN_HZ), heard.longestSilenceMs(), result.packets.lost, reasons(result)]).toEqual([
      0,
      0,
      0,
      [],
    ]);
  });

  test("in place of the audio is a pause, and no error", () => {
    const result = listen(withOthers(type, payload, { audioType, replaces: true }), { url, seconds: 3.9 });
    expect([result.packets.lost, reasons(result)]).toEqual([0, []]);
    expect(result.heard.between(2.25, 3.8).longestSilenceMs()).toBe(0);
  });
});

test("error correction beside a stream is not blamed when the stream stops", () => {
  const repair = sender({ type: 117, ssrc: 9, seconds: 2 }).filter((_, index) => index % 5 === 0);
  const result = listen([...sender({ seconds: 2 }), ...repair]);
  expect(result.heard.between(0.3, 2).clicks(MAIN_HZ)).toBe(0);
  expect(reasons(result).join()).not.toContain("117");
});

test("a sender that changes to a type that we do not know is still named", () => {
  const later = sender({ type: 117, beginsMs: 2000, seconds: 2, sequence: 65_400 + 400 });
  expect(listen([...sender({ seconds: 2 }), ...later]).report.fault?.message).toContain("type 117 is not known");
});
