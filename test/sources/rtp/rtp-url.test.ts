import { expect, test } from "bun:test";
import fc from "fast-check";
import { Fault } from "../../../src/common/fault.ts";
import { parseLineUrl } from "../../../src/sources/line/line-scheme.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { parseRtpUrl } from "../../../src/sources/rtp/rtp-url.ts";
import { propertyRuns } from "../../support/property.ts";

const parse = (url: string) => parseRtpUrl(parseLocation(url));

test.each([
  ["rtp://0.0.0.0:4444/", [{ host: "0.0.0.0", port: 4444 }]],
  ["RTP://@:4444", [{ host: "", port: 4444 }]],
  ["udp://@239.1.2.3:1234", [{ host: "239.1.2.3", sources: [] }]],
  ["rtp://10.0.0.1@232.1.2.3:5004", [{ host: "232.1.2.3", sources: ["10.0.0.1"] }]],
  ["rtp://[ff02::7%25eth1]:5004", [{ interfaceName: "eth1" }]],
  [
    "rtp://232.1.2.3:5004?also=[ff3e::1]:5006&source=10.0.0.1,fd00::1&interface=eth0,eth1",
    [
      { sources: ["10.0.0.1"], interfaceName: "eth0" },
      { host: "ff3e::1", port: 5006, sources: ["fd00::1"], interfaceName: "eth1" },
    ],
  ],
])("%s is understood", (url, endpoints) => {
  expect(parse(url).endpoints).toMatchObject(endpoints);
});

test.each([
  ["brtp://studio.example:80", ""],
  ["brtp://secret@studio.example:80", "secret"],
  ["brtp://:se%20cret@studio.example:80/", "se cret"],
  ["brtp://user:p@ss:word@studio.example:80", "p@ss:word"],
])("%s has the password %p", (url, password) => {
  expect(parse(url)).toMatchObject({ password, endpoints: [{ host: "studio.example", port: 80 }] });
});

test("a codec with pt leaves the other payload types alone", () => {
  const { formats } = parse("rtp://:5004?codec=l24&rate=48000&channels=2&pt=96");
  expect(formats[96]).toEqual({ encoding: "L24", clockHz: 48_000, channels: 2 });
  expect(formats[97].encoding).toBe("PCMU");
});

test.each([
  ["rtp://0.0.0.0", 7, "needs a port"],
  ["rtp://0.0.0.0:70000", 7, "needs a port"],
  ["rtp://ff02::1:4444", 106, "without brackets"],
  ["rtp://239.1.2:4444", 106, "invalid host"],
  ["brtp://hush@0.0.0.0:4444", 8, "names no server"],
  ["rtp://:4444?alow=10.0.0.1", 106, "unknown option"],
  ["rtp://:4444?allow=", 106, "no value"],
  ["rtp://:4444?allow=,", 106, "names nobody"],
  ["rtp://:4444?allow=studio", 106, '"studio" is not an IP address'],
  ["rtp://:4444?buffer=1", 106, "from 5 to 5000"],
  ["rtp://:4444?also=:4444", 106, "same address"],
  ["rtp://:4444?source=10.0.0.1", 106, "use ?allow="],
  ["rtp://:4444?codec=gsm", 106, "not supported"],
  ["rtp://:4444?codec=constructor", 106, "not supported"],
  ["rtp://:4444?codec=L24", 106, "needs a rate"],
  ["rtp://:4444?rate=48000", 106, "needs codec"],
  ["udp://:4444?also=:4446", 106, "unknown option"],
])("%s is refused with error %d", (url, code, reason) => {
  expect(() => parse(url)).toThrow(expect.objectContaining({ code, message: expect.stringContaining(reason) }));
  expect(() => parse(url)).not.toThrow("hush");
});

test("a line URL names its device", () => {
  expect(parseLineUrl(parseLocation("line://"))).toEqual({ device: "default", bufferMs: 20 });
  expect(parseLineUrl(parseLocation("line://hw:CARD=USB,0?buffer=50"))).toEqual({
    device: "hw:CARD=USB,0",
    bufferMs: 50,
  });
});

test("any URL is either understood or refused with a fault", () => {
  const piece = fc.oneof(
    fc.constantFrom(..."@:[]?&=/,%", "239.1.1.1", "::1", ":44", "codec=", "also=", "source="),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.constantFrom("rtp", "brtp", "udp"), fc.array(piece), (scheme, pieces) => {
      try {
        parse(`${scheme}://${pieces.join("")}`);
      } catch (error) {
        expect(error).toBeInstanceOf(Fault);
      }
    }),
    propertyRuns(300),
  );
});
