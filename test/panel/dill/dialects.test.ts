import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { checkDisplayFile, readProgram } from "../../../src/panel/file-kinds.ts";
import { eventually } from "../../support/eventually.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { startPanel } from "../support/panel-device.ts";

const BARIX_LINE = String.raw`F4:T(g(2,i0));G(100);P("\033[1;6H");I("4",i8);P("k");`;
const RELEASED_LINE = String.raw`F5:P("\033[2J\033[2;3HV");I(i3,4);W(1500);P("\033[2Jdone");`;

async function started(source: string, afterMs = 4500) {
  const box = await startPanel({ files: { "ex110.ddf": source } });
  await box.clock.advance(afterMs);
  return box;
}

const barix = (source: string, afterMs?: number) => started(`# dialect: barix\n${source}`, afterMs);

test("Barix's own line prints the bit rate in the second row", async () => {
  await using box = await started(BARIX_LINE, 5100);
  expect(box.screenText()).toBe("|       128k");
});

test("a line of release 0.1 prints in the second row, and waits 1.5 s", async () => {
  await using box = await started(RELEASED_LINE);
  await box.send("V=40");
  await box.clock.advance(1490);
  expect(box.screenText()).toBe("|  V  40");
  await box.clock.advance(20);
  expect(box.screenText()).toBe("done|");
});

test.each([
  [BARIX_LINE, "barix", 'line 1 has I("WIDTH",VALUE)'],
  [RELEASED_LINE, "0.1", "line 1 has I(VALUE,WIDTH)"],
  ['F0:I("2",1);W(600);S(s1,16);', "barix", "I("],
  ["F0:W(20);\n// Dialect = 0.1", "0.1", "line 2 says so"],
  ["#dialect: Barix\nF0:W(600);", "barix", "line 1 says so"],
  ['# dialect: Swiss German\nF0:P("Grüezi");', "0.1", "nothing in it"],
  [String.raw`F0:P("\033[0;9Hstandby");`, "barix", "a row or column 0"],
  [String.raw`F0:P("\033[1;0Hx");`, "barix", "a row or column 0"],
  ["F0:W(20);", "barix", "too short"],
  ["F0:W(50);\nF5:A();", "barix", "line 2 has a function that begins with A()"],
  ["F60:L();\nF61:U();", "barix", "line 2 has a function that begins with U()"],
  [String.raw`F0:P("\033[0;0Ha\033[1;5Hb");`, "0.1", "nothing in it"],
  [String.raw`F0:A();P("\033[1;5Hb");`, "0.1", "nothing in it"],
  [String.raw`F0:P("\033[1;0Ha\033[2;0Hb");`, "0.1", "a row that"],
  ["F0:A();W(20);W(2000);", "0.1", "a wait of over 100"],
  ["F0:U();L();W(40);U();", "0.1", "commands after L()"],
  ["F0:S(s1,16);W(30);\nF5:A();", "0.1", "S()"],
])("%j is in the dialect %s", (source, dialect, reason) => {
  expect(readProgram(Buffer.from(source))).toMatchObject({ dialect, reason: expect.stringContaining(reason) });
});

test.each([
  [
    'F0:I("3",i3);\nF1:P("a");I(i3,3);',
    '2:11: write I("WIDTH",VALUE) here: this file is in Barix\'s dialect, since line 1',
  ],
  ['# dialect: 0.1\nF0:I("3",i3);', "2:4: write I(VALUE,WIDTH) here"],
  ['F0:I("%x",i3);', "1:6: a format is a width"],
])("%j is refused with its place and remedy", (source, fault) => {
  const thrown = Promise.try(() => readProgram(Buffer.from(source))).catch((error) => error.at("a"));
  return expect(thrown).resolves.toStartWith(`a:${fault}`);
});

test("check and the web UI say which dialect was taken and why, and how to overrule a guess", async () => {
  const said = `Barix's dialect, since line 1 has a wait too short for milliseconds (if that is wrong, add the line "# dialect: 0.1")`;
  expect(checkDisplayFile(Buffer.from("F0:W(20);")).at(-1)).toBe(`read in ${said}`);
  await using box = await started("F0:W(20);");
  const answer = await (await box.call("GET", "/api/panel/dialects")).json();
  expect(answer).toEqual({ "ex110.ddf": `Yours, read in ${said}`, "vsc.ddf": "Built in" });
});

test("formats pad, and columns count from 0", async () => {
  await using box = await barix(String.raw`F2:I("03",7);I("",8);I("04",-5);P("\033[10Gx\033[1Hy");`);
  expect(box.screenText()).toBe("0078-005  x|y");
});

test("a wait counts tenths, and drops events but for functions that begin with A() or U()", async () => {
  await using box = await barix('F5:P("v");W(20);P(".");F6:P("r");F7:T(z(0));A();P("r");F8:A();P("a");F9:U();P("u");');
  await box.send("c=19");
  await box.send("c=77");
  await box.send("c=77");
  await box.clock.advance(1990);
  expect(box.screenText()).toBe("v|");
  await box.clock.advance(1000);
  expect(box.screenText()).toBe("v.|");
  for (const commands of ["c=19", "c=6", "c=19", "c=7"]) await box.send(commands);
  await box.clock.advance(3000);
  expect(box.screenText()).toBe("v.vavu|");
});

test("a lock ends its function, and lasts until a function that begins with U()", async () => {
  await using box = await barix('F60:P("off");L();P("dead");F5:A();P("v");F61:U();P("on");');
  await box.send("c=102");
  await box.clock.advance(600_000);
  await box.send("c=19");
  expect(box.screenText()).toBe("off|");
  await box.send("c=103");
  expect(box.screenText()).toBe("offon|");
});

test.each([
  ["c=94", 'F92:P("!");L();F61:U();'],
  ["c=19", 'F5:P("!");L();'],
])("a lock that nothing would undo ends by itself, after %s", async (commands, source) => {
  await using box = await barix(String.raw`F2:P("\014ok");${source}`);
  await box.send(commands);
  await box.clock.advance(59_000);
  expect(box.screenText()).toBe("ok!|");
  await box.clock.advance(2000);
  expect(box.screenText()).toBe("ok|");
});

test("long waits at the start cost neither the address nor the first state", async () => {
  await using box = await barix('F0:P("0");W(50);F1:P("1");W(50);F2:P("2");F3:P("3");', 4900);
  const seen = [box.screenText()];
  for (const ms of [200, 4800, 200]) seen.push(await box.clock.advance(ms).then(box.screenText));
  expect(seen).toEqual(["0|", "01|", "01|", "0123|"]);
});

test.each(["ex110.ddf", "vsc.ddf"])("today's %s shows what that of release 0.1 shows", async (name) => {
  const film = async (path: string) => {
    const settings = { lcd_size: "20x4", url1: "http://127.0.0.1:9/$NUM$" };
    await using box = await startPanel({ settings, files: { "ex110.ddf": readFileSync(path) } });
    const frames = [];
    for (const commands of "V=30 c=8 c=8 c=30 c=77 c=104 r=4 c=1 c=15 c=3 c=2 c=1 c=101 c=101 c=99".split(" ")) {
      for (let step = 0; step < (frames.length % 7) + 3; step++) {
        await box.clock.advance(450);
        frames.push(box.screenText());
      }
      await box.send(commands);
      frames.push(box.screenText());
    }
    return frames;
  };
  const released = await film(`${import.meta.dir}/0.1/${name}`);
  expect(new Set(released).size).toBeGreaterThan(10);
  expect(await film(`${import.meta.dir}/../../../src/panel/files/${name}`)).toEqual(released);
});

test.each([
  ["lcd", { "lcd/max_brightness": "255\n", "lcd/brightness": "" }, "brightness", 255],
  ["pwm1", { "pwm1/period": "", "pwm1/enable": "", "pwm1/duty_cycle": "" }, "duty_cycle", 1_000_000],
])("the backlight has 16 levels on %s", async (name, files, control, full) => {
  const folder = `${tempFolder(files)}/${name}`;
  await using box = await startPanel({ settings: { lcd_backlight: folder }, files: { "ex110.ddf": "F5:H(i3);" } });
  const written = () => Number.parseInt(readFileSync(`${folder}/${control}`, "utf8"), 10);
  await eventually(() => written() === full, { intervalMs: 2 });
  const levels = [];
  for (let level = 0; level <= 15; level++) {
    writeFileSync(`${folder}/${control}`, "");
    await box.send(`V=${level}`);
    await eventually(() => written() >= 0, { intervalMs: 2 });
    levels.push(written());
  }
  expect([levels[0], levels[15]]).toEqual([0, full]);
  expect(levels.every((value, at) => at === 0 || value > levels[at - 1])).toBe(true);
});
