import { expect, test } from "bun:test";
import fc from "fast-check";
import { emptyRtpHeader, parseRtp } from "../../../src/media/containers/rtp-header.ts";
import { parseSdp } from "../../../src/sources/rtp/sdp.ts";
import { TextError } from "../../../src/text/encoding.ts";
import { propertyRuns } from "../../support/property.ts";

const DOUBLED = `v=0
s=Studio
a=group:DUP one two
m=video 5000 RTP/AVP 96
c=IN IP4 239.0.0.9/32
m=audio 5004 RTP/AVP 101 96
c=IN IP4 232.0.0.1/32
a=source-filter: incl IN IP4 232.0.0.1 10.0.0.1
a=rtpmap:101 telephone-event/8000
a=rtpmap:96 L24/48000/2
m=audio 5006 RTP/AVP 96
c=IN IP6 ff3e::1`;

const AAC = `c=IN IP4 127.0.0.1
m=audio 5004 RTP/AVP 97
a=rtpmap:97 mpeg4-generic/44100/2
a=fmtp:97 profile-level-id=1;mode=AAC-hbr;SizeLength=13;indexlength=3;indexdeltalength=3; config=121056E500`;

test("a stream that is sent twice gives two paths, however the file was saved", () => {
  const sdp = parseSdp(Buffer.from(DOUBLED));
  expect(sdp.paths).toEqual([
    { host: "232.0.0.1", port: 5004, sources: ["10.0.0.1"] },
    { host: "ff3e::1", port: 5006, sources: [] },
  ]);
  expect(sdp.formats.filter(Boolean)).toEqual([{ encoding: "L24", clockHz: 48_000, channels: 2 }]);
  expect(parseSdp(Buffer.from(`\ufeff${DOUBLED.replaceAll("\n", " \r\n")}`, "utf16le"))).toEqual(sdp);
});

test("each group gets its own sources, and streams that are off or not named as twins are passed over", () => {
  const stream = (port, id, group) => `m=audio ${port} RTP/AVP 10\nc=IN IP4 ${group}/32\na=mid:${id}`;
  const lines = [
    "a=group:DUP x y",
    "a=group:DUP red blue",
    "a=source-filter: incl IN IP4 232.0.0.1 10.0.0.1",
    "a=source-filter: incl IN IP4 232.0.0.2 10.0.0.2",
    "a=source-filter: incl IN IP4 * 10.0.0.9",
    stream(0, "off", "232.0.0.7"),
    stream(5004, "red", "232.0.0.1"),
    stream(5006, "x", "232.0.0.8"),
    stream(5008, "blue", "232.0.0.2"),
  ];
  expect(parseSdp(Buffer.from(lines.join("\n"))).paths).toEqual([
    { host: "232.0.0.1", port: 5004, sources: ["10.0.0.1", "10.0.0.9"] },
    { host: "232.0.0.2", port: 5008, sources: ["10.0.0.2", "10.0.0.9"] },
  ]);
});

test("AAC's configuration is read", () => {
  expect(parseSdp(Buffer.from(AAC)).formats[97]).toMatchObject({
    config: Uint8Array.fromHex("121056e500"),
    auHeader: { sizeBits: 13, indexBits: 3, indexDeltaBits: 3 },
  });
});

test.each([
  ["m=audio", "m=video", 1, "no m=audio"],
  ["5004", "0", 2, "port"],
  ["RTP/AVP", "RTP/SAVP", 2, "RTP/AVP"],
  ["c=IN", "x=IN", 2, "no c= line"],
  ["mpeg4-generic", "speex", 3, "not supported"],
  ["config=12", "config=xy", 4, "hexadecimal"],
  ["mode=", "maxDisplacement=5;mode=", 4, "interleaved"],
  ["mode=", "CTSDeltaLength=16;mode=", 4, "ctsdeltalength"],
  ["mode=", "auxiliaryDataSizeLength=8;mode=", 4, "auxiliarydatasizelength"],
  ["mpeg4-generic/44100/2\na=fmtp", "MP4A-LATM/44100/2\na=other", 3, "cpresent=0"],
])("with %s changed to %s, line %d is named", (from, to, line, reason) => {
  const expected = expect.objectContaining({ line, message: expect.stringContaining(reason) });
  expect(() => parseSdp(Buffer.from(AAC.replace(from, to)))).toThrow(expected);
});

test("a damaged SDP file is read or refused at a line", () => {
  fc.assert(
    fc.property(fc.constantFrom(DOUBLED, AAC), fc.nat(250), fc.nat(20), fc.string(), (text, at, cut, put) => {
      try {
        parseSdp(Buffer.from(text.slice(0, at) + put + text.slice(at + cut)));
      } catch (error) {
        expect(error).toBeInstanceOf(TextError);
      }
    }),
    propertyRuns(300),
  );
});

test("an RTP payload lies inside its datagram, whatever is around that", () => {
  fc.assert(
    fc.property(fc.nat(63), fc.uint8Array({ maxLength: 100, size: "max" }), fc.nat(255), (flags, rest, filler) => {
      const packet = Buffer.concat([Buffer.of(0x80 | flags), rest]);
      const [alone, among] = [emptyRtpHeader(), emptyRtpHeader()];
      const isValid = parseRtp(packet, 0, packet.length, alone);
      expect(parseRtp(Buffer.concat([packet, Buffer.alloc(80, filler)]), 0, packet.length, among)).toBe(isValid);
      expect(among).toEqual(alone);
      if (isValid)
        expect(
          12 <= alone.payloadStart && alone.payloadStart < alone.payloadEnd && alone.payloadEnd <= packet.length,
        ).toBe(true);
    }),
    propertyRuns(300),
  );
});
