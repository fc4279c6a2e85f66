import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { Interpreter } from "../../../src/panel/dill/interpreter.ts";
import { DisplayEvent, INTEGER_VARIABLES } from "../../../src/panel/dill/language.ts";
import { Grid } from "../../../src/panel/display/grid.ts";
import { readProgram } from "../../../src/panel/file-kinds.ts";
import lcdProgram from "../../../src/panel/files/ex110.ddf" with { type: "text" };
import serialProgram from "../../../src/panel/files/vsc.ddf" with { type: "text" };
import { TextError } from "../../../src/text/encoding.ts";
import { propertyRuns } from "../../support/property.ts";
import { VirtualClock } from "../../support/virtual-clock.ts";

function load(source: string, given = {}) {
  const clock = new VirtualClock();
  const grid = new Grid({ columns: 16, rows: 2 }, clock);
  const zeros = Object.fromEntries(Object.values(INTEGER_VARIABLES).map((name) => [name, 0]));
  const variables = { ...zeros, address: "10.0.0.7", title: "", notice: "", volume: 48, ...given };
  const files = new Map([["channels.ini", ["Zero", "", "Two \x1b[2J"]]]);
  const cutOffs: string[] = [];
  const host = {
    clock,
    grid,
    scope: () => ({ variables, files }),
    onDrawn() {},
    onCutOff: (error) => cutOffs.push(error.at("a.ddf")),
  };
  const interpreter = new Interpreter(readProgram(Buffer.from(source)), host);
  interpreter.raise(0);
  return {
    clock,
    grid,
    interpreter,
    cutOffs,
    screenText: () =>
      grid
        .frame()
        .lines.map((line) => line.trimEnd())
        .join("|"),
  };
}

test.each([
  [String.raw`P("a\"b\\\101\nç");`, 'a"b\\A|ç'],
  [`P(s0);I(i3,4);I(-5,0);I(1234,2);`, "10.0.0.7  48-512|"],
  [`I(2+3*4-(1-2),0);P(" ");I(-7/2,0);P(" ");I(i3%5,0);P(" ");I(1/0,0);`, "15 -3 3 0|"],
  [`I(2147483647+1,0);`, "-2147483648|"],
  [
    `M("channels.ini",0);M("channels.ini",1);M("channels.ini",i3);M("none.txt",0);M("channels.ini",2);`,
    "ZeroTwo  [2J|",
  ],
  [`T(m("channels.ini",0));P("a");T(m("channels.ini",1));P("b");T(!m("channels.ini",-1));P("c");`, "ac|"],
  [`T(p(s1));P("a");T(p(s0));P("b");T(z(i0));P("c");T(!z(i3));P("d");T(!!z(1));P("e");`, "acd|"],
  [`T(e(i3,48));P("a");T(g(i3,48));P("b");T(t(i3,48));P("c");T(g(i3,47));P("d");T(t(i3,49));P("e");`, "acd|"],
  [`T(z(1));T(z(0));P("a");T(z(0));T(z(0));P("b");`, "b|"],
  [`P("a");G(i3+2);P("b");\nF50:P("c");G(51);P("d");`, "ac|"],
  [`P("#1"); # why\n  P( "//2" ) ; // and so on`, "#1//2|"],
  [String.raw`P("abcd\033[2;3Hx\033[Ay\033[3Dz\033[B\033[2C!");`, "azcy|  x !"],
  [String.raw`P("abcd\nefgh\033[1;3H\033[K");`, "ab|efgh"],
  [String.raw`P("abcd\nefgh\033[1;3H\033[J");`, "ab|"],
  [String.raw`P("abcd\nefgh\033[2;2H\033[1J");`, "|  gh"],
  [String.raw`P("abcd\nefgh\033[2Jx\033[s\033[2Hy\033[uz\033[1m\033[?25l.");`, "xz.|y"],
  [String.raw`P("\033[2;");I(i3/12,0);P("Hx");`, "|   x"],
  [
    String.raw`P("0123456789abcdefghij\033[3Hlost\033[2;99Hlost");I(1,2000000000);S("x",2000000000);`,
    "0123456789abcdef|",
  ],
])("F0:%s shows %s", (body, screenText) => {
  expect(load(`F0:${body}`).screenText()).toBe(screenText);
});

test("escape codes in a title are not obeyed, even after a sequence that the program left open", () => {
  const title = "2J\x1b[2Ja\nb\x9b2J\u202e";
  expect(load(String.raw`F0:P("x\033[");P(s1);P("\n");S(s1,16);`, { title }).screenText()).toBe(
    "x2J [2Ja b 2J|2J [2Ja b 2J",
  );
});

test("the backlight stays within 0 to 15", () => {
  expect(["H(7);", "H(99);", "H(-1);"].map((body) => load(`F0:${body}`).grid.frame().backlight)).toEqual([7, 15, 0]);
});

describe("scrolling", () => {
  test("rests, moves within its field, and comes round again", async () => {
    const { clock, screenText } = load(`F0:P("[");S("abcdef",4);P("]\\n");S("fits",4);`);
    const seen = [];
    for (let step = 0; step < 14; step++, await clock.advance(350)) seen.push(screenText().slice(1, 5));
    expect(seen.join()).toBe("abcd,abcd,abcd,abcd,abcd,bcde,cdef,def ,ef  ,f   ,   a,  ab, abc,abcd");
    expect(screenText()).toBe("[abcd]|fits");
  });

  test.each([
    ["A();", "bcde|"],
    [String.raw`P("\033[2J");`, "|"],
    [String.raw`P("\033[Hx");`, "xcde|"],
  ])("is ended by %s", async (body, shown) => {
    const { clock, grid, screenText } = load(`F0:S("abcdef",4);W(1800);${body}`);
    await clock.advance(3000);
    expect([screenText(), grid.msUntilNextStep()]).toEqual([shown, null]);
  });
});

test("a wait is ended by a new event, but not by one that has no function", async () => {
  const { clock, interpreter, screenText } = load(`F0:P("a");W(100);P("b");W(100);P("c");\nF5:P("!");`);
  interpreter.raise(4);
  await clock.advance(150);
  interpreter.raise(5);
  await clock.advance(1000);
  expect(screenText()).toBe("ab!|");
});

test("events wait for a locked display, and then run once each", async () => {
  const { clock, interpreter, screenText } = load(`F0:L();P("a");W(100);P("b");U();\nF2:P("2");\nF3:P("3");`);
  for (const event of [2, 3, 2]) interpreter.raise(event);
  expect(screenText()).toBe("a|");
  await clock.advance(100);
  expect(screenText()).toBe("ab32|");
});

test.each(["L();", "U();L();W(1000);G(0);"])("%s holds the display for a minute at most", async (body) => {
  const { clock, interpreter, screenText } = load(`F0:${body}\nF2:P("free");`);
  interpreter.raise(2);
  await clock.advance(59_000);
  expect(screenText()).toBe("|");
  await clock.advance(1500);
  expect(screenText()).toBe("free|");
});

test.each(["G(0);", "L();G(1);\nF1:G(0);", "W(0);G(0);", "W(1);G(0);"])(
  "the endless loop %j is cut off",
  async (body) => {
    const { clock, interpreter, cutOffs, screenText } = load(`F0:${body}\nF2:P("alive");`);
    await clock.advance(2000);
    expect(cutOffs).toEqual([expect.stringMatching(/^a\.ddf:\d:\d+: an endless loop was cut off/)]);
    interpreter.raise(2);
    expect(screenText()).toBe("alive|");
  },
);

test("an animation may loop for ever", async () => {
  const { clock, cutOffs, screenText } = load(String.raw`F0:P("\033[Ha");W(100);P("\033[Hb");W(100);G(0);`);
  await clock.advance(200_150);
  expect([cutOffs, screenText()]).toEqual([[], "b|"]);
});

test.each(
  [
    [`F0:P("a");\n  F1:X(1);`, "2:6: X is not a known command"],
    [`F0:P("a")`, '1:10: expected ";", but the line ends'],
    [`F0:P("a);`, "1:6: this string has no closing quote"],
    [`F0:P(“a”);`, "1:6: strings take plain quotes"],
    [String.raw`F0:P("a\q");`, String.raw`1:8: \q is not a known escape`],
    [String.raw`F0:P("\400");`, String.raw`1:7: \4 is not a known escape`],
    [`F0:P(i3);`, "1:6: expected a string, but i3 is not one"],
    [`F0:H(i9);`, "1:6: i9 is not a known variable"],
    [`F0:I(i3);`, '1:8: expected ","'],
    [`F0:T(q(1));A();`, "1:6: q is not a known test"],
    [`F0:T(z(1));\nF1:A();`, "1:4: this test has no command after it"],
    [`F0:A();\n\nF0:A();`, "3:1: F0 is already defined in line 1"],
    [`F0:A();\nF1 A();`, "2:1: a function starts with F"],
    [`A();`, "1:1: expected a function"],
    [`# nothing`, "1:1: this file has no function"],
    [`F0:W(99999999999);`, "1:6: an integer can be at most"],
    [`F0:W(${"(".repeat(9999)}`, "1:70: an expression can have at most 64 terms"],
    [`F0:M("../x.ini",0);`, "1:6: a file name is"],
    [`F0:M("settings.json",0);`, "1:6: a file name is"],
    [`F0:${"A();".repeat(40_000)}`, "1: this file is larger than 128 KiB"],
  ].map(([source, fault]) => [fault, source]),
)("a broken file is refused with %s", (fault, source) => {
  const thrown = Promise.try(() => readProgram(Buffer.from(source))).catch((error) => error.at("a"));
  return expect(thrown).resolves.toStartWith(`a:${fault}`);
});

test("a file saved by Notepad as UTF-16 reads like the clean one", () => {
  const saved = Buffer.from(`\ufeff${lcdProgram.replaceAll("\n", "\r\n")}`, "utf16le");
  expect(readProgram(saved)).toEqual(readProgram(Buffer.from(lcdProgram)));
});

test.each([lcdProgram, serialProgram])("shipped file %# has a function for every event", (source) => {
  const { functions } = readProgram(Buffer.from(source));
  expect(Object.values(DisplayEvent).filter((event) => !functions.has(event))).toEqual([]);
});

test("whatever an edit does to a program, it is refused with a position or stays on its grid", async () => {
  const pieces = fc.constantFrom(...`"();,!-0\\\n`, "G(0);", "W(1);", "L();", "99999", "\\033[", "i3", "s1", "", "😀");
  const edits = fc.array(fc.tuple(fc.nat(lcdProgram.length), fc.nat(3), pieces), { maxLength: 2 });
  const property = fc.asyncProperty(edits, fc.string({ unit: "binary", maxLength: 40 }), async (changes, title) => {
    const source = changes.reduce(
      (text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut),
      lcdProgram,
    );
    const loaded = await Promise.try(load, source, { title }).catch((error) => expect(error).toBeInstanceOf(TextError));
    for (const event of loaded ? Object.values(DisplayEvent) : []) {
      loaded.interpreter.raise(event);
      expect(loaded.grid.frame().lines.map((line) => [...line].length)).toEqual([16, 16]);
    }
  });
  await fc.assert(property, propertyRuns());
});
