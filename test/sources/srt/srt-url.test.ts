import { expect, test } from "bun:test";
import fc from "fast-check";
import { Fault } from "../../../src/common/fault.ts";
import { parseLocation, shownUrl } from "../../../src/sources/location.ts";
import { propertyRuns } from "../../support/property.ts";

const read = (url: string) => parseLocation(url).target;

test("a URL gives the mode, the passphrase, the stream id and the latency", () => {
  expect(read("srt://studio.example:9000")).toMatchObject({ mode: "caller", host: "studio.example", port: 9000 });
  expect(read("SRT://[fd09::1]:9000/?Mode=Listener&latency=800&pbkeylen=32&pid=0x101")).toMatchObject({
    mode: "listener",
    host: "fd09::1",
    latencyMs: 800,
    keyBytes: 32,
    tsChoice: { pid: 257 },
  });
  expect(read("srt://a:1?streamid=#!::r=live/one,m=request&passphrase=fish%26chips@home")).toMatchObject({
    streamId: "#!::r=live/one,m=request",
    passphrase: "fish&chips@home",
  });
});

test.each(["srt://:9000", "srt://@:9000", "srt://0.0.0.0:9000", "srt://[::]:9000"])(
  "%s can only be a listener",
  (url) => {
    expect(read(url)).toMatchObject({ mode: "listener" });
  },
);

test.each([
  ["srt://host", /needs a port/],
  ["srt://:9000?mode=caller", /names no host to call/],
  ["srt://host:9000?mode=rendezvous", /give caller or listener/],
  ["srt://239.1.1.1:9000", /multicast/],
  ["srt://host:9000/live/one", /streamid=/],
  ["srt://host:9000?passphrase=short", /10 to 79 characters/],
  ["srt://host:9000?latency=120000", /not in microseconds/],
  ["srt://host:9000?latency=5", /from 20 to 8000/],
  ["srt://host:9000?allow=10.0.0.1", /for a listener/],
  ["srt://host:9000?pid=9000", /bad pid/],
])("%s is refused with its reason", (url, reason) => {
  expect(() => read(url)).toThrow(reason);
});

test("what is shown keeps all but the passphrase", () => {
  expect(shownUrl("srt://a:1?passphrase=0123456789&latency=300")).toBe("srt://a:1?passphrase=***&latency=300");
});

test("no part of a passphrase is shown, whatever it holds and however its option is mistyped", () => {
  const starts = ["?passphrase=", "?PassPhrase =", "?pasphrase=", "&passphrase=", "?mode=caller?passphrase=", "/?key="];
  const passphrases = fc.array(fc.constantFrom("zq", "zqzq", ..."&?@#/|=:; %"), { minLength: 1, maxLength: 14 });
  const property = fc.property(fc.constantFrom(...starts), passphrases, (start, parts) => {
    const url = `srt://host:9000${start}${parts.join("")}&latency=300`;
    expect(shownUrl(url)).not.toContain("zq");
    try {
      expect(parseLocation(url).shown).not.toContain("zq");
    } catch (error) {
      expect(error).toBeInstanceOf(Fault);
      expect(error.message).not.toContain("zq");
    }
  });
  fc.assert(property, propertyRuns(500));
});
