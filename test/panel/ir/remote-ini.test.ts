import { expect, test } from "bun:test";
import fc from "fast-check";
import { checkChannels, checkRemoteIni, readKeyMap } from "../../../src/panel/file-kinds.ts";
import builtIn from "../../../src/panel/files/remote.ini" with { type: "text" };
import { BARIX_BUTTONS } from "../../../src/panel/ir/barix-remote.ts";
import { Keypad } from "../../../src/panel/ir/keypad.ts";
import { lircdReader } from "../../../src/panel/ir/lircd.ts";
import { necDecoder } from "../../../src/panel/ir/nec.ts";
import { withBinding } from "../../../src/panel/ir/remote-ini.ts";
import { TextError } from "../../../src/text/encoding.ts";
import { propertyRuns } from "../../support/property.ts";
import { VirtualClock } from "../../support/virtual-clock.ts";
import { necPress } from "../support/nec-timings.ts";

const CLEAN = ["NE: 00FEA857,*,,c=19", "NE: 00FE40BF,,,r=1,V=10&c=1"];

test.each([
  ["with comments and Windows line ends", Buffer.from(`\ufeffNEC codes\r\n${CLEAN.join("\r\n;NE: off\r\n")}`)],
  ["as UTF-16", Buffer.from(`\ufeff${CLEAN.join("\r\n")}`, "utf16le")],
  ["loosely typed", Buffer.from("  ne:00fea857 , * , , c=19 \nNE : 00FE40BF,,,r=1,V=10&c=1,,")],
  ["by a spreadsheet", Buffer.from('"NE: 00FEA857";"*";"";"c=19";""\nNE: 00FE40BF\t\t\tr=1\tV=10&c=1')],
  ["with comments after the commands", Buffer.from(`${CLEAN[0]} ; louder, by 2\n${CLEAN[1]}\t # one`)],
  ["with a line twice", Buffer.from([...CLEAN, CLEAN[0]].join("\n"))],
])("a remote.ini saved %s reads like the clean one", (_, bytes) => {
  expect(checkRemoteIni(bytes)).toEqual(CLEAN);
});

test.each([
  ["NE: 00FEA85,*,,c=19", "eight hex digits"],
  ["NE: 00FEA857,x,,c=19", "the second field"],
  ["NE: 00FEA857,*,c=19", "the third field"],
  ["NE: 00FEA857", "the commands are missing"],
  ["NE: 00FEA857,,,c=1,V=101", "level 1: V (volume) must be a whole number from 0 to 100"],
  ["NE: 00FE40BF,,,r=2", "already has other commands in line 2"],
])("%s is refused with its line", (line, reason) => {
  expect(() => readKeyMap(Buffer.from(`Mine\n${CLEAN[1]}\n${line}`))).toThrow(
    expect.objectContaining({ line: 3, message: expect.stringContaining(reason) }),
  );
});

test("the shipped remote.ini and lircd.conf have just the 25 buttons", async () => {
  const codes = BARIX_BUTTONS.map(({ code }) => code).sort();
  const conf = await Bun.file(`${import.meta.dir}/../../../src/panel/files/lircd.conf`).text();
  expect([...readKeyMap(Buffer.from(builtIn)).keys()].sort()).toEqual(codes);
  expect(conf.match(/(?<=0x)\w+/g).sort()).toEqual(codes);
  expect(new Set(codes).size).toBe(25);
});

test("channels are counted from 0, empty lines too", () => {
  expect(checkChannels(Buffer.from("A\n\nB\n"))).toEqual(["channel 0: A", "channel 2: B"]);
});

test("a binding changes one line and keeps comments and higher levels", () => {
  const bound = (code: string, commands: string) =>
    withBinding(Buffer.from(`Mine\n${CLEAN.join("\n")}\n${CLEAN[1]}`), code, commands, false);
  expect(bound("00FE40BF", "c=2")).toBe(`Mine\n${CLEAN[0]}\nNE: 00FE40BF,,,c=2,V=10&c=1\n`);
  expect(bound("00FE40BF", "")).toBe(`Mine\n${CLEAN[0]}\n`);
  expect(bound("20DF10EF", "c=8")).toEndWith(`${CLEAN[1]}\nNE: 20DF10EF,,,c=8\n`);
});

test("a level lasts for one press or two seconds, and a held button keeps it", async () => {
  const clock = new VirtualClock();
  const keypad = new Keypad(clock);
  const keys = readKeyMap(Buffer.from("NE: 0000000A,,,L1,L2\nNE: 0000000B,*,,V=0,V=1,V=2\nNE: 0000000C,,,V=9"));
  const press = (keysHit: string) =>
    [...keysHit]
      .flatMap((key) => keypad.press({ code: `0000000${key.toUpperCase()}`, isRepeat: key > "Z" }, keys))
      .map(({ value }) => value)
      .join("");
  expect(["Bbb", "Ccc", "ABbB", "AaaB", "AAB", "ACB", "ADB"].map(press)).toEqual([
    "000",
    "9",
    "110",
    "1",
    "2",
    "0",
    "1",
  ]);
  press("A");
  await clock.advance(1999);
  expect(keypad.level).toBe(1);
  await clock.advance(1);
  expect(press("B")).toBe("0");
});

test("any edit of remote.ini is read or refused with a line", () => {
  const property = fc.property(
    fc.nat(builtIn.length),
    fc.nat(9),
    fc.string({ unit: "binary-ascii" }),
    (at, cut, piece) => {
      try {
        return readKeyMap(Buffer.from(builtIn.slice(0, at) + piece + builtIn.slice(at + cut))).size > 0;
      } catch (error) {
        return error instanceof TextError;
      }
    },
  );
  fc.assert(property, propertyRuns());
});

test("lircd's output gives the same keys however it is split, whatever stands between them", () => {
  const property = fc.property(
    fc.string({ maxLength: 2000, size: "max" }),
    fc.integer({ min: 1, max: 3000 }),
    (noise, size) => {
      const lines = [
        "0000000000fea857 00 KEY_UP barix",
        "BEGIN",
        "SIGHUP",
        "END",
        `-${noise}`,
        "0000000000fea857 1a KEY_UP barix",
      ];
      const text = `${[...lines, "0000000000fea857 00 KEY_UP_EVUP barix"].join("\n")}\n`;
      const keys = [];
      const read = lircdReader((key) => keys.push(key));
      for (let at = 0; at < text.length; at += size) read(text.slice(at, at + size));
      expect(keys).toEqual([false, true].map((isRepeat) => ({ code: "00FEA857", isRepeat })));
    },
  );
  fc.assert(property, propertyRuns());
});

function decode(timings: [boolean, number][]) {
  const keys: string[] = [];
  const take = necDecoder(({ code, isRepeat }) => keys.push(isRepeat ? "again" : code));
  for (const timing of timings) take(...timing);
  return keys;
}

test("any NEC code is decoded after noise, from a receiver that stretches its pulses", () => {
  const noise = fc.array(fc.tuple(fc.boolean(), fc.nat(5000)));
  const property = fc.property(
    fc.stringMatching(/^[\dA-F]{8}$/),
    fc.integer({ min: -100, max: 200 }),
    noise,
    (code, biasUs, before) => {
      const timings = necPress(code, 2).map(([isPulse, us]) => [isPulse, us + (isPulse ? biasUs : -biasUs)]);
      expect(decode([...before, ...timings])).toEqual([code, "again", "again"]);
    },
  );
  fc.assert(property, propertyRuns());
});

test("the repeats of a press whose code was missed do not repeat the press before", () => {
  const missed = necPress("00FEC837", 2).toSpliced(20, 2);
  expect(decode([...necPress("00FEA857"), ...missed])).toEqual(["00FEA857"]);
  expect(decode([...necPress("00FEA857"), [false, 400_000], ...missed.slice(-3)])).toEqual(["00FEA857"]);
});
