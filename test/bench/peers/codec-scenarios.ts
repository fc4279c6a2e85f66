import { type Feed, LiveStation } from "../../../src/demo/live-station.ts";
import { encode } from "../../media/support/encode.ts";
import type { Scenario } from "./scenario.ts";
import { SETTLED_SECONDS } from "./trial.ts";

const END_SECONDS = 32;
/** Enough for the burst and a slow start too. */
const AUDIO_SECONDS = END_SECONDS + 8;
const PACKET_SECONDS = 0.02;
const FFMPEG = "ffmpeg -v error -i IN";

let music: Uint8Array | undefined;

/** Pink noise, which like music leaves no band empty. */
function pinkNoise() {
  const side = (seed: number) => `anoisesrc=color=pink:amplitude=0.5:r=44100:d=${AUDIO_SECONDS}:seed=${seed}`;
  music ??= encode("wav", `ffmpeg -v error -filter_complex ${side(1)}[l];${side(2)}[r];[l][r]amerge OUT`);
  return music;
}

/** For one listener, who gets the file from its first byte, headers and all. */
function feedOf(bytes: Uint8Array, contentType: string): Feed {
  let first: number | undefined;
  const edge = (index: number) => Math.round(((index - first) * PACKET_SECONDS * bytes.length) / AUDIO_SECONDS);
  function packet(index: number) {
    first ??= index;
    return bytes.subarray(edge(index), edge(index + 1));
  }
  return { contentType, packetSeconds: PACKET_SECONDS, silence: new Uint8Array(), packet };
}

/** The cost of a live stream that this command encodes, beside MPD's on the same bytes at the same time. */
function encodedStream(name: string, about: string, contentType: string, command: string): Scenario {
  let bytes: Uint8Array;
  return {
    name,
    about,
    set: "codecs",
    round: name,
    players: ["steadycast", "mpd"],
    prepare() {
      bytes = encode("audio", command, pinkNoise());
    },
    async run(trial) {
      trial.play([trial.held.use(await LiveStation.start({ name, feed: feedOf(bytes, contentType) })).url]);
      const cost = await trial.costUntil(END_SECONDS);
      return () => ({ silence: trial.heard(SETTLED_SECONDS, END_SECONDS - 1).longestSilenceMs(), ...cost });
    },
  };
}

export const CODEC_SCENARIOS: Scenario[] = [
  encodedStream("mp3", "MP3, 128 kbit/s", "audio/mpeg", "lame --quiet -b 128 IN OUT"),
  encodedStream("aac", "AAC-LC, 128 kbit/s", "audio/aac", "fdkaac -S -b 128 -f 2 -o OUT IN"),
  encodedStream("he_aac", "HE-AAC v2, 32 kbit/s", "audio/aac", "fdkaac -S -p 29 -b 32 -f 2 -o OUT IN"),
  encodedStream("vorbis", "Vorbis, 128 kbit/s", "application/ogg", "oggenc -Q -b 128 -o OUT IN"),
  encodedStream("opus", "Opus, 96 kbit/s", "application/ogg", "opusenc --quiet --hard-cbr --bitrate 96 IN OUT"),
  encodedStream("flac", "FLAC, 16 bits", "audio/flac", "flac -s -o OUT IN"),
  { ...encodedStream("ten_bitrate", "PCM, 1411 kbit/s", "audio/wav", `${FFMPEG} -f wav OUT`), set: "ten_times" },
];
