import { expect, test } from "bun:test";
import { decodeStream } from "../../../src/media/decode-stream.ts";
import { run } from "../../support/background.ts";
import { atEnd } from "../../support/clean-up.ts";
import { Heard } from "../../support/heard.ts";
import { MAIN_HZ, programmeFile, RATE } from "../../support/programme.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { list, tuneInHls } from "./hls-station.ts";

const SECONDS = 7;
const HLS = "-f hls -hls_time 2 -hls_playlist_type vod";
const PICTURE = `-f lavfi -i color=s=64x64:r=5:d=${SECONDS} -c:v libx264 -g 5 -map 0:a -map 1:v`;

async function ffmpeg(cwd: string, codec: "aac" | "mp3", options: string) {
  const input = programmeFile(MAIN_HZ, SECONDS, codec);
  const { stderr } = await run(["ffmpeg", "-v", "error", "-i", input, ...options.split(" ")], { cwd });
  expect(stderr).toBe("");
}

async function expectWholeProgramme(folder: string) {
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: ({ url }) => new Response(Bun.file(folder + new URL(url).pathname)),
  });
  atEnd(() => server.stop(true));
  const { reader, pace } = await tuneInHls(`${server.url}top.m3u8`);
  const left: Float32Array[] = [];
  for await (const item of decodeStream(reader)) {
    if (item.kind === "audio") left.push(item.samples.filter((_, at) => at % 2 === 0));
  }
  const heard = new Heard(new Float32Array(Bun.concatArrayBuffers(left)), RATE);
  const middle = heard.between(0.2, SECONDS - 0.2);
  expect(pace).toBe("on-demand");
  expect(Math.abs(heard.seconds - SECONDS)).toBeLessThan(0.1);
  expect(middle.pitch()).toBeCloseTo(MAIN_HZ, 0);
  expect([middle.clicks(MAIN_HZ), middle.longestSilenceMs()]).toEqual([0, 0]);
  expect(middle.largestJumpMs()).toBeLessThan(1);
}

test.each([
  ["AAC in TS", "aac", `-c copy ${HLS} top.m3u8`],
  ["MP3 in TS", "mp3", `-c copy ${HLS} top.m3u8`],
  ["fMP4", "aac", `-c copy -bsf:a aac_adtstoasc ${HLS} -hls_segment_type fmp4 top.m3u8`],
  [
    "byte ranges of fMP4",
    "aac",
    `-c copy -bsf:a aac_adtstoasc ${HLS} -hls_segment_type fmp4 -hls_flags single_file top.m3u8`,
  ],
  [
    "packed ADTS",
    "aac",
    "-c copy -f segment -segment_time 2 -segment_format_options write_id3v2=1 -segment_list top.m3u8 %d.aac",
  ],
  ["AES-128", "aac", `-c copy ${HLS} -hls_key_info_file key-info top.m3u8`],
  ["TS with a picture", "aac", `${PICTURE} -c:a copy ${HLS} -master_pl_name top.m3u8 both.m3u8`],
])("%s has no click at the joins", async (_, codec, options) => {
  const folder = tempFolder({ key: "0123456789abcdef", "key-info": "key\nkey\n" });
  await ffmpeg(folder, codec, options);
  await expectWholeProgramme(folder);
});

test("timestamps that jump at a discontinuity are not heard", async () => {
  const names = ["a0", "b1", "a2", "b3"];
  const folder = tempFolder({
    "top.m3u8": list(...names.map((name) => `#EXT-X-DISCONTINUITY\n#EXTINF:2,\n${name}.ts`), "#EXT-X-ENDLIST"),
  });
  await ffmpeg(folder, "aac", `-c copy ${HLS} a.m3u8 -c copy -output_ts_offset 5000 ${HLS} b.m3u8`);
  await expectWholeProgramme(folder);
});
