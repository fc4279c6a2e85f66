import { expect, test } from "bun:test";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { createRtpInput } from "../../../src/engine/inputs/rtp/rtp-input.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { describeSession } from "../../../src/sources/sap/describe-session.ts";
import { MAX_SESSIONS, MAX_SESSIONS_OF_ONE_SENDER, SapDirectory } from "../../../src/sources/sap/directory.ts";
import { createSource } from "../../../src/sources/sap/open-sap.ts";
import { modelHost, modelPaths, playOnCard, rtpPacket } from "../../engine/rtp/link.ts";
import { propertyRuns } from "../../support/property.ts";

/** In the form that Dante gives its AES67 flows. */
const sdp = (name: string, { group = "239.69.1.2", channels = 8, version = 1 } = {}) =>
  [
    "v=0",
    `o=- 1423986 ${version} IN IP4 10.0.0.1`,
    `s=${name}`,
    `c=IN IP4 ${group}/32`,
    "t=0 0",
    "a=keywds:Dante",
    "m=audio 5004 RTP/AVP 97",
    `i=${channels} channels: Left, Right`,
    "a=recvonly",
    `a=rtpmap:97 L24/48000/${channels}`,
    "a=ptime:1",
    "a=ts-refclk:ptp=IEEE1588-2008:00-1D-C1-FF-FE-00-00-01:0",
    "a=mediaclk:direct=142410716",
    "",
  ].join("\r\n");

const packet = (payload: string | Buffer, flags = 0x20, hash = 7, type = "application/sdp\0") =>
  Buffer.concat([Buffer.of(flags, 0, 0, hash, 10, 0, 0, 1), Buffer.from(type), Buffer.from(payload)]);
const names = (directory: SapDirectory, nowMs = 0) => directory.list(nowMs).map(({ name }) => name);

test("an announcement is read with or without its type, signed, compressed, or from an IPv6 origin", () => {
  const text = sdp("Desk : 32");
  for (const datagram of [
    packet(text),
    packet(`${text}\0\0`, 0x20, 7, ""),
    packet(deflateSync(`application/sdp\0${text}`), 0x21, 7, ""),
    Buffer.concat([Buffer.of(0x30, 2, 0, 7), Buffer.alloc(16 + 8, 9), Buffer.from(text)]),
  ]) {
    expect(describeSession(new SapDirectory().receive(datagram, "10.0.0.1", 0), 4000)).toEqual({
      name: "Desk : 32",
      url: "sap://Desk : 32",
      info: "8 channels: Left, Right",
      announcer: "10.0.0.1",
      ageSeconds: 4,
      address: "239.69.1.2:5004",
      format: "L24/48000/8",
      channels: 8,
      problem: null,
    });
  }
});

test("what is encrypted, of another type, or too large even once inflated, is passed over", () => {
  const [directory, large] = [new SapDirectory(), sdp("Large") + "a=x\n".repeat(1e5)];
  const bomb = packet(deflateSync(large), 0x21, 7, "");
  for (const datagram of [packet(sdp("A"), 0x22), packet(sdp("B"), 0x20, 7, "text/xml\0"), packet(large), bomb])
    directory.receive(datagram, "10.0.0.1", 0);
  expect(names(directory)).toEqual([]);
});

test("a session is withdrawn by its own announcer only, and forgotten after an hour", () => {
  const directory = new SapDirectory();
  const withdrawal = packet("o=- 1423986 9 IN IP4 10.0.0.1\r\n", 0x24, 0);
  directory.receive(packet(sdp("Desk")), "10.0.0.1", 0);
  directory.receive(withdrawal, "10.0.0.9", 0);
  expect(names(directory, 3_599_000)).toEqual(["Desk"]);
  expect(names(directory, 3_600_000)).toEqual([]);
  directory.receive(withdrawal, "10.0.0.1", 0);
  expect(names(directory)).toEqual([]);
});

test("the number of names is capped, and one announcer cannot push out another's", () => {
  const directory = new SapDirectory();
  directory.receive(packet(sdp("Desk")), "10.0.0.1", 0);
  for (let n = 0; n < 1000; n++) directory.receive(packet(sdp(`Junk ${n}`)), "10.0.0.9", 0);
  expect(names(directory)).toHaveLength(MAX_SESSIONS_OF_ONE_SENDER + 1);
  expect(names(directory)).toContain("Desk");
  for (let n = 0; n < 1000; n++) directory.receive(packet(sdp("Junk")), `10.1.${n >> 8}.${n & 255}`, 0);
  expect(names(directory)).toHaveLength(MAX_SESSIONS);
});

test("any name becomes one short line, and a URL that leads back to it", () => {
  const parts = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom(..."%?&#/|@:\"'<> \x1b", "%41", "$MAC$"));
  const property = fc.property(fc.array(parts, { maxLength: 40 }), (name) => {
    const session = new SapDirectory().receive(packet(sdp(name.join(""))), "10.0.0.1", 0);
    if (session === null) return;
    expect(session.name).toMatch(/^\P{Cc}{1,200}$/u);
    expect(parseLocation(describeSession(session, 0).url).target.name).toBe(session.name);
  });
  fc.assert(property, propertyRuns(300));
});

test("any damage to an announcement is survived", () => {
  const directory = new SapDirectory();
  const property = fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(255))), fc.nat(400), (changes, length) => {
    const datagram = packet(sdp("Desk"));
    for (const [at, byte] of changes) datagram[at % (at % 3 ? datagram.length : 4)] = byte;
    const session = directory.receive(datagram.subarray(0, length), "10.0.0.1", 0);
    if (session) expect(describeSession(session, 0).name).not.toBe("");
  });
  fc.assert(property, propertyRuns(500));
});

function box(url: string, stored = new Map<string, string>()) {
  const [host, directory, writes] = [modelHost(), new SapDirectory(), []];
  const files = {
    read: async (name) => (stored.has(name) ? Buffer.from(stored.get(name)) : null),
    write: async (name, text) => void writes.push(stored.set(name, text)),
  };
  let hear = (_) => {};
  const subscribe = (onSession) => {
    hear = onSession;
    return () => {};
  };
  const source = createSource(
    parseLocation(url),
    host,
    { fault: null, sessions: () => directory.list(0), subscribe },
    files,
  );
  const pass = async (ms: number) => {
    host.timeMs += ms;
    source.tick({ isWanted: true });
    await Bun.sleep(0);
    return source.input.paths[0]?.name;
  };
  const announce = (text: string, from = "10.0.0.1") => {
    hear(directory.receive(packet(text), from, 0));
    return pass(200);
  };
  return { source, host, stored, writes, pass, announce };
}

test("a name plays as it was last announced, at once after a restart, and is stored only when it changes", async () => {
  const first = box("sap://desk");
  await first.announce(sdp("Foyer"));
  expect(first.source.report().fault.message).toMatch(/^"desk" has not been announced by SAP.*there is "Foyer"$/);
  expect(await first.announce(sdp("Desk"))).toBe("239.69.1.2:5004");
  await first.pass(200);
  expect(await first.announce(sdp("Desk", { group: "239.69.1.3" }))).toBe("239.69.1.3:5004");
  for (let version = 2; version < 9; version++) {
    await first.pass(30_000);
    await first.announce(sdp("Desk", { group: "239.69.1.3", version }));
  }
  expect(first.writes).toHaveLength(2);
  const second = box("sap://desk", first.stored);
  expect(await second.pass(0)).toBe("239.69.1.3:5004");
  await second.announce(sdp("Desk", { group: "239.69.1.3" }));
  expect(second.writes).toHaveLength(0);
});

test.each(["", "{", "null", '{"sessions":[1,null,{"name":"Desk"}]}'])(
  "a stored file of [%s] only means a wait",
  async (text) => {
    const { pass, announce } = box("sap://Desk", new Map([["sap.json", text]]));
    expect(await pass(0)).toBeUndefined();
    expect(await announce(sdp("Desk"))).toBe("239.69.1.2:5004");
  },
);

/** Each of 64 channels has a pitch of its own: 200 Hz, 300 Hz and so on, in packets of 125 µs. */
function manyChannels(seconds: number) {
  return Array.from({ length: seconds * 8000 }, (_, sequence) => {
    const payload = Buffer.alloc(6 * 64 * 3);
    for (let n = 0; n < 6 * 64; n++) {
      const phase = (2 * Math.PI * (200 + 100 * (n % 64)) * (sequence * 6 + (n >> 6))) / 48_000;
      payload.writeIntBE(Math.round(2 ** 21 * Math.sin(phase)), 3 * n, 3);
    }
    return { atMs: 400 + sequence / 8, bytes: rtpPacket({ type: 97, sequence, timestamp: sequence * 6 }, payload) };
  });
}

test("the owner picks the pair, and another announcer of the name takes over only once the first gives no audio", async () => {
  const datagrams = manyChannels(1);
  for (const [option, leftHz] of [
    ["", 200],
    ["?pair=63,64", 6400],
    ["?pair=4", 500],
  ] as const) {
    const { source, host, announce, pass } = box(`sap://Desk${option}`);
    await announce(sdp("Desk", { channels: 64 }));
    const input = createRtpInput(
      source.input,
      modelPaths(() => datagrams.values()),
    );
    const { heard, report } = playOnCard(input, source, host, { seconds: 1.3 });
    expect(heard.between(0.8).pitch()).toBeCloseTo(leftHz, -1);
    expect(report).toMatchObject({ condition: "sound", format: { channels: 64 }, packets: { lost: 0, rejected: 0 } });
    expect(await announce(sdp("Desk", { group: "239.69.9.9" }), "10.0.0.9")).toBe("239.69.1.2:5004");
    if (option !== "") continue;
    input.poll({ frames: 192, rateHz: 44_100, nowMs: 9000, presentationMs: 9000, silenceTimeoutMs: 0 });
    input.poll({ frames: 192, rateHz: 44_100, nowMs: 19_000, presentationMs: 19_000, silenceTimeoutMs: 0 });
    expect(await pass(20_000)).toBe("239.69.9.9:5004");
  }
});

test("an announcer that is not allowed is not believed, and a pair that is not there is named", async () => {
  const { source, announce } = box("sap://Desk?allow=10.0.0.1&pair=9,10");
  expect(await announce(sdp("Desk", { channels: 16 }), "10.0.0.9")).toBeUndefined();
  await announce(sdp("Desk"));
  expect(source.report().fault).toMatchObject({ code: 19, message: expect.stringContaining("no channel 10, only 8") });
});
