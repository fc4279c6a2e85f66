// A file with comments reads as the clean one does, or says which line is in doubt.
import { expect, test } from "bun:test";
import { checkPlaylist } from "../../src/cli/check-playlist.ts";
import { describeSettingsFile } from "../../src/device/store/describe-settings-file.ts";
import { checkChannels, checkRemoteIni } from "../../src/panel/file-kinds.ts";
import { parseSdp } from "../../src/sources/rtp/sdp.ts";
import { faultWith, listenTo, stick } from "../sources/playlists/listener.ts";

const list = (text: string) => checkPlaylist(Buffer.from(text));
const channels = (text: string) => checkChannels(Buffer.from(text));
const remote = (text: string) => checkRemoteIni(Buffer.from(text));
const TRAILING = [" ; main", " # main", " // main", "\t#main", " ;main", " ; was http://old.example/a.mp3"];
const WHOLE_LINE = ["; note", ";note", "# note", "// note", "//note", ";http://old.example/a.mp3", "; old.mp3", ";;;"];
const TARGETS = ["http://radio.example/live", "http://radio.example:8000/;", "Music #2/a.mp3", '"b ; c.mp3"'];

test.each(TRAILING)("%j after an entry of an M3U or a PLS is left out", (comment) => {
  for (const lineOf of [(target) => target, (target, at) => `File${at + 1}=${target}`]) {
    const lines = TARGETS.map(lineOf);
    expect(list(lines.map((line) => line + comment).join("\n"))).toEqual(list(lines.join("\n")));
  }
});

test.each(WHOLE_LINE)("the line %j is no entry, no channel, and takes no title", (comment) => {
  expect(list(`${comment}\n#EXTINF:1,A\n${comment}\na.mp3`)).toEqual(["M3U playlist, 1 entry", '1. a.mp3  "A"']);
  expect(list(`${comment}\n[playlist]\n${comment}\nFile1=a.mp3`)).toEqual(["PLS playlist, 1 entry", "1. a.mp3"]);
  expect(channels(`${comment}\nNews\n\n${comment}\nJazz`)).toEqual(["channel 0: News", "channel 2: Jazz"]);
});

test.each([
  "Music #2/list.m3u",
  "Hits #2",
  "Rock ; Roll/01 ; intro.mp3",
  "a;b.mp3",
  "//nas/music/a.mp3",
  "http://radio.example/;stream.mp3",
  "http://radio.example/live;a=1#b",
  "http://radio.example/Music #2/list.m3u",
])("%s stays whole", (target) => {
  expect(list(target)).toEqual(["M3U playlist, 1 entry", `1. ${target}`]);
});

test("what may be a name or may end in a comment is tried both ways, and its line is named", async () => {
  const folder = stick(["Rock ; Roll/a.mp3", "Jingles/b.mp3", "c.mp3"], {
    "a.m3u": "Rock ; Roll\nJingles ; spare\nc.mp3;last\n",
  });
  const listener = listenTo(`${folder}/a.m3u`);
  expect(await listener.take(3)).toEqual(["Rock ; Roll/a.mp3", "Jingles/b.mp3", "c.mp3"]);
  expect(listener.warnings).toEqual([expect.stringContaining("a.m3u:1: this may end in a comment")]);
  expect(list("a.mp3\n;b.mp3").at(-1)).toMatch(/^warning: line 2: .*start a comment with #/);
  expect(await listenTo(`${stick([], { "a.m3u": "; nothing yet" })}/a.m3u`).fault()).toEqual(
    faultWith(16, "no entries"),
  );
});

test("a channel's name may hold the marks, and one that may hold a comment is named", () => {
  expect(channels("#1 Hits\nShop #4\nR;B")).toEqual(["channel 0: #1 Hits", "channel 1: Shop #4", "channel 2: R;B"]);
  expect(channels("; ours\nJazz ; evenings")).toEqual([
    "channel 0: Jazz ; evenings",
    expect.stringMatching(/^warning: line 2: .*comment/),
  ]);
});

test.each([";down", "#down", "//down", "; down, by 2", " ; c=21", ", ; down", ",,#down"])(
  "%j after a button's commands is left out",
  (comment) => {
    for (const line of ["NE: 00FEA857,*,,c=20", "NE: 00FEA857,,,v=3&c=1,L1"]) {
      expect(remote(line + comment)).toEqual(remote(line));
    }
  },
);

test("among semicolons or tabs a comment is left out or named, and a password keeps its marks", () => {
  const clean = remote("NE: 00FEA857,*,,c=20,c=19");
  for (const comment of [" ; down, up", "#down", " // down"]) {
    expect(remote(`NE: 00FEA857;*;;c=20;c=19${comment}`)).toEqual(clean);
    expect(remote(`NE: 00FEA857\t*\t\tc=20\tc=19${comment}`)).toEqual(clean);
  }
  expect(remote("NE: 00FEA857 ; * ; ; c=20 ; c=19")).toEqual(clean);
  expect(() => remote("NE: 00FEA857;*;;c=20;down")).toThrow("start a comment with #");
  expect(remote("NE: 00FEA857,,,a=1#2;3&c=20")).toEqual(["NE: 00FEA857,,,a=1#2;3&c=20"]);
});

test("an entry that cannot be played is a warning while another can", () => {
  expect(list("rtsp://ann:secret@h/a\nhttp://h/b\nrtp://:4444")).toEqual([
    "M3U playlist, 3 entries",
    ...["1. (skipped)", "2. http://h/b", "3. (skipped)"],
    expect.stringMatching(/^warning: line 1: rtsp:\/\/ann:\*\*\*@h\/a has an unknown scheme/),
    expect.stringMatching(/^warning: line 3: .*cannot be part of a list/),
  ]);
  expect(list('<asx><entry><ref href="rtsp://h/a"/><ref href="http://h/a"/><ref/></entry></asx>')).toHaveLength(4);
  expect(() => list("rtsp://h/a\nrtmp://h/b")).toThrow("rtsp://h/a has an unknown scheme");
  expect(() => list("<asx><entry><ref/></entry></asx>")).toThrow("no address");
});

test.each([" ; was 97", " # 97", "\t// old 10.0.0.9"])(
  "%j after each line of an SDP file changes nothing",
  (comment) => {
    const lines = [
      "v=0",
      "c=IN IP4 239.1.1.1",
      "m=audio 5004 RTP/AVP 96",
      "a=source-filter: incl IN IP4 * 10.0.0.1",
      "a=rtpmap:96 MPEG4-GENERIC/48000/2",
      "a=fmtp:96 mode=AAC-hbr ; sizelength=13;config=1190",
    ];
    const read = (end: string, count = lines.length) =>
      parseSdp(Buffer.from(lines.map((line, at) => (at < count ? line + end : line)).join("\n")));
    expect(read(comment)).toEqual(read(""));
    expect(read(comment.trim(), 5)).toEqual(read(""));
  },
);

test("a comment in a settings file is named, with its line", () => {
  const file = Buffer.from('{"version": 1, "settings": {\n"url1": "http://a/;" // ours\n}}');
  expect(() => describeSettingsFile(file)).toThrow(
    expect.objectContaining({ line: 2, message: expect.stringContaining("comment") }),
  );
});
