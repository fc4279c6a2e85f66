import { expect, test } from "bun:test";
import { truncateSync, writeFileSync } from "node:fs";
import { faultWith, listenTo, stick } from "./listener.ts";

const SONG = "Music/Café 1.mp3";
const media_dir = stick([SONG, "Music/100%25.mp3", "Music/case.mp3", "Music/CASE.mp3"], { "Lists/list.m3u": "" });

function listOf(text: string) {
  writeFileSync(`${media_dir}/Lists/list.m3u`, text);
  return listenTo("lists\\LIST.m3u", { media_dir, repeat: false });
}

test.each([
  "../Music/Café 1.mp3",
  "..\\Music\\Café 1.mp3",
  "Music/Café 1.mp3",
  "\\Music\\Café 1.mp3",
  "E:\\MUSIC\\CAFÉ 1.MP3",
  "C:\\Users\\Ann\\Music\\Café 1.mp3",
  "\\\\nas\\share\\Music\\Café 1.mp3",
  "/Volumes/STICK/Music/Cafe\u0301 1.mp3",
  "../Music/Caf%C3%A9%201.mp3",
  "file:///E:/Music/Caf%E9%201.mp3",
  '"../Music/Café 1.mp3"',
])("the entry %s finds its track", async (entry) => {
  expect(await listOf(entry).next()).toBe(SONG);
});

test("a name that exists as written outranks its other readings", async () => {
  const listener = listOf("../Music/100%25.mp3\n..\\Music\\CASE.mp3\n..\\Music\\case.mp3");
  expect(await listener.take(3)).toEqual(["Music/100%25.mp3", "Music/CASE.mp3", "Music/case.mp3"]);
});

test("bad entries are skipped and reported with their lines, and titles come with the tracks", async () => {
  const listener = listOf(
    `#EXTM3U\ngone.mp3\nrtp://0.0.0.0:4444\nlist.m3u\n#EXTINF:1,Ann - Café\n${SONG}\nhttp://ann:secret@:1/`,
  );
  expect(await listener.take(2)).toEqual([SONG, null]);
  expect(listener.tracks[0].listedTitle).toBe("Ann - Café");
  expect(listener.warnings.map((warning) => warning.replace(/^.*?list.m3u:/, ""))).toEqual([
    "2: gone.mp3 was not found",
    expect.stringMatching(/^3: .* cannot be part of a list/),
    expect.stringMatching(/^4: .* names itself/),
    expect.stringMatching(/^7: http:\/\/ann:\*\*\*@/),
  ]);
});

test("a mistyped line of a PLS is reported, and the rest plays", async () => {
  const listener = listOf(`[playlist]\nFile1 a.mp3\nFile2=${SONG}`);
  expect([await listener.next(), listener.warnings]).toEqual([SONG, [expect.stringContaining("list.m3u:2: ")]]);
});

test("a message that is missing is not replaced by the next one", async () => {
  const listener = listOf(`gone.mp3\n${SONG}`);
  listener.programme.jump(1);
  expect(await listener.fault()).toEqual(faultWith(16, "gone.mp3 was not found"));
  expect(await listener.next()).toBe(SONG);
});

test("a list made for another stick fails once, without flooding the log", async () => {
  const listener = listOf(Array.from({ length: 300 }, (_, index) => `${index}.mp3`).join("\n"));
  expect(await listener.fault()).toEqual(faultWith(16, "nothing in"));
  expect(listener.warnings).toHaveLength(20);
});

test("a list that is edited is read again for the next round", async () => {
  const listener = listOf(SONG);
  listener.settings.repeat = true;
  await listener.next();
  listOf("Music/case.mp3");
  expect(await listener.next()).toBe("Music/case.mp3");
});

test("a list in UTF-16 under the name of a track is still a list", async () => {
  const folder = stick(["a.mp3"], { "list.mp3": Buffer.from("\ufeff[playlist]\r\nFile1=a.mp3", "utf16le") });
  expect(await listenTo(`${folder}/list.mp3`).next()).toBe("a.mp3");
});

test("lists that are empty, too large, too deep or that multiply are refused", async () => {
  expect(await listOf("").fault()).toEqual(faultWith(16, "no entries"));
  const huge = listOf("a.mp3\n".repeat(1000));
  truncateSync(`${media_dir}/Lists/list.m3u`, 2 ** 31);
  expect(await huge.fault()).toEqual(faultWith(16, "larger than the limit"));
  const chain = (copies: number) =>
    stick(
      [],
      Object.fromEntries(Array.from({ length: 12 }, (_, at) => [`${at}.m3u`, `${at + 1}.m3u\n`.repeat(copies)])),
    );
  expect(await listenTo(`${chain(1)}/0.m3u`).fault()).toEqual(faultWith(16, "8 lists deep"));
  expect(await listenTo(`${chain(10)}/0.m3u`).fault()).toEqual(faultWith(16, "nothing in"));
});
