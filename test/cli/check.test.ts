import { expect, test } from "bun:test";
import { runSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";

const check = (name: string, content: string | Uint8Array, argument = name) =>
  runSteadycast(["check", argument], { cwd: tempFolder({ [name]: content }) });

test("a playlist from Notepad is printed without its password or escape codes", async () => {
  const text = "\ufeff#EXTM3U\r\n#EXTINF:1,Café\x1b[2J\r\nMusic\\a.mp3 \r\nhttp://ann:secret@radio.example/live";
  expect(await check("shop.m3u.txt", Buffer.from(text, "utf16le"))).toEqual({
    code: 0,
    stdout: 'M3U playlist, 2 entries\n1. Music/a.mp3  "Café [2J"\n2. http://ann:***@radio.example/live\n',
    stderr: "",
  });
});

test.each([
  ["listen", "[playlist]\nFile1=a.mp3", "PLS playlist, 1 entry"],
  ["buttons.txt", "NE: 00FEA857,*,,c=19", "00FEA857"],
  ["shop-7.ini", "; Shop 7\nVolume = 80", "volume=80"],
  ["north.txt", "volume=80\nVERSION=2", "Update file, VERSION 2"],
])("%s is known by its content", async (name, content, printed) => {
  expect(await check(name, content)).toMatchObject({ code: 0, stdout: expect.stringContaining(printed) });
});

test.each([
  ["a.m3u", "#EXTM3U\n\nhttp://radio.example:80000/", /^a\.m3u:3: .*port/],
  ["a.pls", "<!DOCTYPE html><html></html>", /^a\.pls:1: .*web page/],
  ["vsc.ddf", "F0:H(1);\nF1:Q();", /^vsc\.ddf:2:\d+: /],
  ["a.m3u", "PK\x03\x04\0\0\0\0", /^a\.m3u: .*not plain text/],
  ["notes.txt", "Dear Ann", /^notes\.txt: .*no kind of file/],
])("the fault in %s is named in one line", async (name, content, line) => {
  const { code, stdout, stderr } = await check(name, content);
  expect([code, stdout, stderr.trim().split("\n")]).toEqual([1, "", [expect.stringMatching(line)]]);
});

test("a file that may be empty is said to be", async () => {
  expect(await check("channels.ini", "\n")).toMatchObject({ code: 0, stdout: "It holds nothing\n" });
});

test("a missing file and a folder with nothing to take over are named as such", async () => {
  expect((await check("a.m3u", "", "b.m3u")).stderr).toContain("b.m3u: no such file");
  expect((await check("a.m3u", "", ".")).stdout).toContain("problem: the folder: it holds no skin");
});
