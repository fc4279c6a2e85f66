import { expect, test } from "bun:test";
import fc from "fast-check";
import { LiveCells, liveCellsMemory } from "../../src/engine/inputs/live/live-cells.ts";
import { Leader } from "../../src/engine/inputs/rtp/leader.ts";
import { emptyPacket } from "../../src/engine/inputs/rtp/packet.ts";
import { parseRtp } from "../../src/media/containers/rtp-header.ts";
import { forwardSdp } from "../../src/sources/rtp/forward-sdp.ts";
import { parseForwardUrl } from "../../src/sources/rtp/forward-url.ts";
import { describeSdp } from "../../src/sources/rtp/open-sdp.ts";
import { ModelStation } from "../simulation/model-station.ts";
import { ModelStick } from "../simulation/model-stick.ts";
import { CARD_MODELS } from "../support/card-models.ts";
import type { Heard } from "../support/heard.ts";
import { Building, levels, skewsMs } from "./building.ts";

const [MUSIC, STICK, LINK, PAGE] = [210, 470, 997, 631];
const [GROUP, OTHER_GROUP, STUDIO, ZONE] = ["239.2.0.1:5004", "239.2.0.2:5004", "239.3.0.1:5004", "239.1.1.1:5004"];
const FORWARD = { forward_to: `rtp://${GROUP}` };
const aired = (box) => box.told("on-air").map(({ source }) => source);
const worst = (values: number[]) => Math.max(...values.map(Math.abs));

function pair(seconds: number, settings = {}) {
  const [station, stick] = [new ModelStation(MUSIC), new ModelStick(STICK)];
  const building = new Building(seconds, [station, stick]);
  const leader = building.add([station.url], { settings: { ...FORWARD, ...settings } });
  const listener = building.add([`rtp://${GROUP}`, stick.url]);
  return { building, station, stick, leader, listener };
}

/** By the phase of a steady tone, so only to within its period. */
function toneSkewMs(one: Heard, other: Heard, hz: number) {
  const [a, b] = [one, other].map(({ samples, rate }) => {
    const sum = (wave) => samples.reduce((total, sample, n) => total + sample * wave((2 * Math.PI * hz * n) / rate), 0);
    return Math.atan2(sum(Math.sin), sum(Math.cos));
  });
  return (1000 * Math.atan2(Math.sin(b - a), Math.cos(b - a))) / (2 * Math.PI * hz);
}

test.each([
  ["ideal", "ideal", 100],
  ["jack", "usb", -100],
  ["dmix", "jack", 100],
  ["usb-pi3", "dmix", -100],
])(
  "a leader on a card like %s and a listener on %s, 200 ppm apart, stay in step through a fail-over",
  async (a, b, ppm) => {
    const station = new ModelStation(MUSIC);
    const building = new Building(32, [station]);
    building.lateMs = 4;
    const leader = building.add([`rtp://${STUDIO}`, station.url], {
      settings: FORWARD,
      ppm,
      cardModel: CARD_MODELS[a],
    });
    const listener = building.add([`rtp://${GROUP}`], { ppm: -ppm, cardModel: CARD_MODELS[b] });
    building.call(STUDIO, LINK, 0, 12);
    building.call(STUDIO, LINK, 18, 32);
    await building.runTo(32);
    expect([aired(leader), aired(listener)]).toEqual([[1, 2, 1], [1]]);
    const marks = [
      ...skewsMs(leader.heard(4, 12), listener.heard(4, 12)),
      ...skewsMs(leader.heard(25, 32), listener.heard(25, 32)),
    ];
    const backup = [13, 15, 17, 19, 21].map((at) =>
      toneSkewMs(leader.heard(at, at + 0.1), listener.heard(at, at + 0.1), MUSIC),
    );
    expect(marks.length).toBeGreaterThan(12);
    expect(worst([...marks, ...backup])).toBeLessThan(a === "ideal" ? 0.5 : 2);
    expect(listener.card.holes.filter(({ fromMs }) => fromMs > 2000)).toEqual([]);
    expect(listener.card.clicksMs.filter((atMs) => atMs > 2000)).toEqual([]);
  },
);

test("with another buffer on both sides they are in step too", async () => {
  const building = new Building(6);
  const leader = building.add([`rtp://${STUDIO}`], { settings: { forward_to: `rtp://${GROUP}?buffer=30` } });
  const listener = building.add([`rtp://${GROUP}?buffer=30`]);
  building.call(STUDIO, LINK, 0, 6);
  await building.runTo(6);
  expect(worst(skewsMs(leader.heard(1, 6), listener.heard(1, 6)))).toBeLessThan(0.2);
  expect(listener.player.status().sources[0].packets.late).toBe(0);
});

test("after the leader's card has run dry, the listener is in step again at once", async () => {
  const building = new Building(8);
  const leader = building.add([`rtp://${STUDIO}`], { settings: FORWARD });
  const listener = building.add([`rtp://${GROUP}`]);
  building.call(STUDIO, LINK, 0, 8);
  await building.runTo(3);
  leader.wakeMs += 90;
  await building.runTo(8);
  expect(leader.player.status().output.underruns).toBe(1);
  expect(worst(skewsMs(leader.heard(3.6, 8), listener.heard(3.6, 8)))).toBeLessThan(1);
});

test("the leader's volume, mute and tone are its own, and its pages and ducking are everybody's", async () => {
  const zones = `rtp://${ZONE}?duck=20&volume=40`;
  const { building, leader, listener } = pair(7, { volume: 60, bass: 6, balance: 10, paging_zones: zones });
  building.call(ZONE, PAGE, 4, 5.5);
  await building.runTo(2);
  leader.configure({ isMuted: true });
  await building.runTo(7);
  expect([1.5, 3, 4.6, 6.7].map((at) => levels(listener.heard(at, at + 0.1), MUSIC, PAGE))).toEqual([
    [0, null],
    [0, null],
    [-20, 0],
    [0, null],
  ]);
  expect(listener.card.clicksMs).toEqual([]);
});

test("titles reach the listener as text, cut between characters, in packets that fit Ethernet", async () => {
  const { building, station, listener } = pair(0);
  const titleAfter = async (title: string) => {
    station.setTitle(title);
    await building.runTo(building.nowMs / 1000 + 8);
    return listener.player.status().sources[0].title;
  };
  await building.runTo(1);
  expect(await titleAfter("Björk – <Jóga>")).toBe("Björk – <Jóga>");
  expect(await titleAfter("é".repeat(200))).toBe("é".repeat(121));
  expect(Math.max(...building.traffic.get(GROUP).map(({ bytes }) => bytes.length))).toBeLessThanOrEqual(1452 - 32);
});

test("with titles off, every packet is plain RTP of type 10", async () => {
  const { building } = pair(0, { forward_to: `rtp://${GROUP}?titles=off` });
  await building.runTo(3);
  const kinds = building.traffic.get(GROUP).map(({ bytes }) => `${bytes[0]} ${bytes[1]} ${bytes.length}`);
  expect([...new Set(kinds)]).toEqual(["128 10 1164"]);
});

test("a listener whose leader dies plays its own next URL with no gap", async () => {
  const { building, leader, listener } = pair(12);
  await building.runTo(8);
  building.remove(leader);
  await building.runTo(12);
  expect(levels(listener.heard(7.5, 8), MUSIC, STICK)).toEqual([0, null]);
  expect(levels(listener.heard(9, 10), MUSIC, STICK)).toEqual([null, 0]);
  expect(listener.heard(7, 11.9).longestSilenceMs()).toBe(0);
});

test("a leader that is stopped silences its listeners, and one with nothing to play lets them go", async () => {
  const { building, station, leader, listener } = pair(45);
  await building.runTo(8);
  leader.configure({ transport: "stop" });
  await building.runTo(16);
  expect(listener.heard(9, 16).firstSound()).toBeNull();
  station.set("down");
  leader.configure({ transport: "play" });
  await building.runTo(22);
  expect(leader.player.status().forward.isSending).toBe(false);
  expect(levels(listener.heard(21, 22), MUSIC, STICK)).toEqual([null, 0]);
  station.set("up");
  await building.runTo(45);
  expect(levels(listener.heard(44, 45), MUSIC, STICK)).toEqual([0, null]);
  // The break was not taken for a sender that suppresses silence.
  building.remove(leader);
  await building.runTo(46);
  expect(listener.player.status().onAir).toBe(2);
});

test("a box refuses its own forward, directly or through another box, and plays its next URL", async () => {
  for (const own of [GROUP, OTHER_GROUP]) {
    const station = new ModelStation(MUSIC);
    const building = new Building(12, [station]);
    const leader = building.add([`rtp://${own}`, station.url], { settings: FORWARD });
    const relay = building.add([`rtp://${GROUP}`], { settings: { forward_to: `rtp://${OTHER_GROUP}` } });
    await building.runTo(12);
    expect(leader.player.status().sources[0].fault.message).toMatch(/own forward, which would loop/);
    expect([aired(leader), aired(relay)]).toEqual([[2], [1]]);
    expect(levels(relay.heard(10, 11), MUSIC)).toEqual([0]);
  }
});

test("forwarding is turned on and off with no click, and a failure to send is told once", async () => {
  const { building, leader } = pair(12, { forward_to: "" });
  await building.runTo(2);
  leader.configure({ settings: FORWARD });
  await building.runTo(3);
  building.sendProblem = "network is unreachable";
  await building.runTo(5);
  building.sendProblem = "";
  await building.runTo(9);
  expect(leader.told("forward").map(({ fault }) => fault?.message)).toEqual([
    `cannot send to ${GROUP}: network is unreachable`,
    undefined,
  ]);
  leader.configure({ settings: { forward_to: "" } });
  await building.runTo(10);
  const sent = building.traffic.get(GROUP).length;
  await building.runTo(12);
  expect([building.traffic.get(GROUP).length, leader.player.status().forward]).toEqual([sent, null]);
  expect(leader.heard(3, 11.9).longestSilenceMs()).toBe(0);
  expect(leader.card.clicksMs).toEqual([]);
});

test.each([
  ["udp://239.1.2.3:5004", /not an rtp:\/\/ URL/],
  ["rtp://239.1.2.3", /needs a port/],
  ["rtp://0.0.0.0:5004", /names nobody to send to/],
  ["rtp://239.1.2.3:5004?buffer=5", /bad buffer: .* 20 to 5000/],
  ["rtp://239.1.2.3:5004?ttl=0", /bad ttl/],
  ["rtp://10.0.0.5:5004?ttl=3", /ttl, which is for a group/],
  ["rtp://239.1.2.3:5004?codec=opus", /unknown option/],
])("%s is refused", (url, reason) => {
  expect(() => parseForwardUrl(url)).toThrow(reason);
});

test.each([
  ["rtp://239.1.2.3:5004?ttl=4", "239.1.2.3:5004"],
  ["rtp://[ff3e::9]:6000", "[ff3e::9]:6000"],
  ["rtp://localhost:6000", "127.0.0.1:6000"],
])("the SDP file for %s is one that a box plays", async (url, address) => {
  const [path, format] = describeSdp(Buffer.from(await forwardSdp(url)));
  expect(path).toBe(`listens on ${address}`);
  expect(format).toMatch(/^payload type 10: L16/);
});

test("any extension leaves a title that is short, and free of control characters", () => {
  const cells = new LiveCells(liveCellsMemory());
  const leader = new Leader(cells);
  fc.assert(
    fc.property(fc.nat(80), fc.uint8Array({ minLength: 340, maxLength: 400 }), (words, rest) => {
      const bytes = Buffer.concat([Buffer.of(0x90, 10), Buffer.alloc(10), Buffer.of(0x53, 0x43, 0, words), rest]);
      const packet = { ...emptyPacket(), bytes };
      expect(parseRtp(bytes, 0, bytes.length, packet)).toBe(true);
      leader.reset();
      leader.note(packet);
      expect(cells.title.get()).toMatch(/^\P{Cc}*$/u);
      expect(cells.title.get().length).toBeLessThanOrEqual(Math.max(0, words * 4 - 1));
    }),
  );
});
