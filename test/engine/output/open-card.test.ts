import { describe, expect, test } from "bun:test";
import { CardChooser } from "../../../src/engine/output/open-card.ts";
import { kernelCards, Rank } from "../../../src/engine/output/sound-cards.ts";
import { CardWatch } from "../../../src/player/card-watch.ts";
import { DEFAULT_SETTINGS } from "../../../src/settings/table.ts";
import { VirtualClock } from "../../support/virtual-clock.ts";

/** The id, and the driver and name as /proc/asound/cards has them. */
const CARDS = {
  Device: "USB-Audio - USB Audio - Device",
  DAC: "simple-card - DAC",
  Headphones: "bcm2835_headpho - bcm2835 Headphones",
  vc4hdmi: "vc4-hdmi - vc4-hdmi",
  PCH: "HDA-Intel - HDA Intel PCH",
  Loopback: "Loopback - Loopback",
};
const AUTO = { device: "", rateHz: 0, sampleFormat: "auto", search: 0 };

/** `slots` holds each card's id at its number. ALSA's default is card 0, or with -1 a sound server. */
function machine(slots: (keyof typeof CARDS | null)[], { board = "raspberrypi,4-model-b", defaultCard = 0 } = {}) {
  const tried: string[] = [];
  const busy = new Set<string>();
  const line = (id, number) =>
    id ? ` ${number} [${id.padEnd(15)}]: ${CARDS[id]}\n${" ".repeat(22)}A - long name\n` : "";
  const readFile = (path: string) =>
    path === "/proc/asound/cards" ? slots.map(line).join("") : `${board}\0brcm,bcm2711\0`;
  const system = {
    kernelCards: () => kernelCards({ readFile }),
    listSoundCards: () =>
      slots
        .filter(Boolean)
        .map((id) => ({ device: `${id === "vc4hdmi" ? "hdmi" : "hw"}:CARD=${id},DEV=0`, description: id })),
    mayHaveDefault: () => true,
    open(device: string) {
      tried.push(device);
      const id = /:(?:CARD=)?(\w+)/.exec(device)?.[1];
      const cardNumber = device === "default" ? defaultCard : /^\d/.test(id) ? Number(id) : slots.indexOf(id);
      const isServer = device === "default" && defaultCard < 0;
      const isRawHdmi = slots[cardNumber] === "vc4hdmi" && device.startsWith("hw:");
      if (!isServer && (!slots[cardNumber] || busy.has(slots[cardNumber]) || isRawHdmi))
        throw new Error(`no ${device}`);
      return { cardNumber, shortfall: null, close() {} };
    },
  };
  return { slots, tried, busy, chooser: new CardChooser(system) };
}

describe("with no output_device", () => {
  test.each([
    ["the image: USB", ["Device", "DAC", "Headphones"], {}, "default", "USB Audio - Device"],
    ["the image: I²S before the jack", [null, "DAC", "Headphones"], {}, "hw:CARD=DAC,DEV=0", "DAC"],
    [
      "the image: a late USB card",
      [null, "DAC", "Headphones", "Device"],
      {},
      "hw:CARD=Device,DEV=0",
      "USB Audio - Device",
    ],
    [
      "Raspberry Pi OS: USB before the jack",
      ["Headphones", "vc4hdmi", "Device"],
      {},
      "hw:CARD=Device,DEV=0",
      "USB Audio - Device",
    ],
    ["Raspberry Pi OS: the jack, by the default", ["Headphones", "vc4hdmi"], {}, "default", "bcm2835 Headphones"],
    [
      "a Pi 400: HDMI, since it has no jack",
      ["Headphones", "vc4hdmi"],
      { board: "raspberrypi,400" },
      "hdmi:CARD=vc4hdmi,DEV=0",
      "vc4-hdmi",
    ],
    ["a sound server", ["Headphones", "Device"], { defaultCard: -1 }, "default", ""],
    [
      "a default that the owner has moved",
      ["Device", "Headphones"],
      { defaultCard: 1 },
      "default",
      "bcm2835 Headphones",
    ],
    ["a computer: its default", ["PCH", "Device"], {}, "default", "HDA Intel PCH"],
  ])("%s", (_, slots, options, device, name) => {
    expect(machine(slots, options).chooser.open(AUTO)).toMatchObject({ device, name, warning: null });
  });

  test("a loopback card is never taken", () => {
    expect(() => machine([null, null, null, "Loopback"]).chooser.open(AUTO)).toThrow("no default");
  });

  test.each(["model-zero-2-w", "400", "4-compute-module", "3-compute-module"])(
    "the jack that a %s lacks is the last resort, and says that nothing is heard",
    (board) => {
      const { chooser } = machine([null, null, "Headphones"], { board: `raspberrypi,${board}` });
      expect(chooser.open(AUTO)).toMatchObject({
        rank: Rank.absentJack,
        warning: expect.stringContaining("nothing is heard"),
      });
    },
  );

  test("a DAC that comes back is seen once it opens", () => {
    const { chooser, slots, busy } = machine([null, null, "Headphones"]);
    const { rank } = chooser.open(AUTO);
    expect(chooser.hasBetter(AUTO, rank)).toBe(false);
    slots[0] = "Device";
    busy.add("Device");
    expect(chooser.hasBetter(AUTO, rank)).toBe(false);
    busy.clear();
    expect(chooser.hasBetter(AUTO, rank)).toBe(true);
  });

  test("while the jack plays, neither it nor HDMI is opened again and again", () => {
    const { chooser, slots, tried } = machine(["Headphones", "vc4hdmi"]);
    const { rank } = chooser.open(AUTO);
    expect(chooser.hasBetter(AUTO, rank)).toBe(false);
    tried.length = 0;
    expect([chooser.hasBetter(AUTO, rank), tried]).toEqual([false, []]);
    slots.push("Device");
    expect(chooser.hasBetter(AUTO, rank)).toBe(true);
  });
});

describe("a card that is named", () => {
  test("is never left for a better one", () => {
    const { chooser } = machine(["Headphones", "Device"]);
    expect(chooser.open({ ...AUTO, device: "hw:0" })).toMatchObject({ name: "bcm2835 Headphones", rank: 0 });
  });

  test("by its number is found again when the numbers shuffle", () => {
    const { chooser, slots } = machine(["Headphones", "Device"]);
    chooser.open({ ...AUTO, device: "hw:1" });
    slots.splice(1, 0, "PCH");
    expect(chooser.open({ ...AUTO, device: "hw:1" }).name).toBe("USB Audio - Device");
  });

  test.each(["hw:CARD=vc4hdmi,DEV=0", "hw:0"])("as %s, a Pi's HDMI, is opened as hdmi:", (device) => {
    const { chooser, tried } = machine(["vc4hdmi"]);
    for (const _ of [1, 2]) chooser.open({ ...AUTO, device });
    expect(tried.map((name) => name.split(":")[0])).toEqual(["hdmi", "hdmi"]);
  });
});

describe("the watch for a better card", () => {
  function watching() {
    const clock = new VirtualClock();
    const state = { isThere: false, looks: 0, movesMs: [] };
    const hasBetter = async () => ++state.looks > 0 && state.isThere;
    const watch = new CardWatch(
      clock,
      hasBetter,
      () => DEFAULT_SETTINGS,
      () => state.movesMs.push(clock.nowMs()),
    );
    return { clock, state, watch };
  }

  test("does nothing on the best card, and on a lesser one moves within 2 s", async () => {
    const { clock, state, watch } = watching();
    watch.follow({ rank: 0 });
    await clock.advance(60_000);
    expect(state.looks).toBe(0);
    watch.follow({ rank: Rank.builtIn });
    await clock.advance(600_000);
    state.isThere = true;
    await clock.advance(2000);
    expect([state.movesMs.length, watch.request.search]).toEqual([1, 1]);
  });

  test("tries a card that never holds about once a minute, and forgives it later", async () => {
    const { clock, state, watch } = watching();
    state.isThere = true;
    watch.follow({ rank: Rank.builtIn });
    await clock.advance(600_000);
    expect(state.movesMs.length).toBeWithin(10, 16);
    watch.follow({ rank: 0 });
    await clock.advance(301_000);
    watch.follow({ rank: Rank.builtIn });
    await clock.advance(2000);
    expect(state.movesMs.at(-1)).toBe(clock.nowMs());
  });
});
