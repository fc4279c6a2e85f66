import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { ROOT } from "../../src/tooling/steps.js";

export const RATE = 44_100;
/** Pitches that tell sources apart. None is a harmonic of another. */
export const [MAIN_HZ, BACKUP_HZ, THIRD_HZ] = [997, 1499, 631];

const MARK_HALF_SECONDS = 0.03;

function seededRandom(seed: number) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** When the timing marks, brief rises in level, come, in seconds. The gaps are uneven, so that a repeat or a skip shows. */
export const TIMING_MARKS = (() => {
  const random = seededRandom(1);
  let seconds = 0;
  return Array.from({ length: 400 }, () => {
    seconds += 0.6 + 0.6 * random();
    return seconds;
  });
})();

/** Interleaved stereo: a tone at -12 dBFS that rises at each of TIMING_MARKS. Faint noise keeps it from ever repeating. */
export function programme(hz: number, seconds: number, rate = RATE) {
  const random = seededRandom(hz);
  const samples = new Int16Array(2 * Math.round(seconds * rate));
  for (let frame = 0, mark = 0; frame < samples.length / 2; frame++) {
    const time = frame / rate;
    if (time > TIMING_MARKS[mark] + MARK_HALF_SECONDS) mark++;
    const distance = Math.abs(time - TIMING_MARKS[mark]) / MARK_HALF_SECONDS;
    const level = 0.25 + (distance < 1 ? 0.125 * (1 + Math.cos(Math.PI * distance)) : 0);
    const noise = hz === 0 ? 0 : 6e-4 * (random() - 0.5);
    samples[2 * frame] = samples[2 * frame + 1] = 32_767 * (level * Math.sin(2 * Math.PI * hz * time) + noise);
  }
  return samples;
}

const ENCODERS = {
  mp3: "-b:a 128k -compression_level 7 -write_xing 0 -id3v2_version 0 -f mp3",
  aac: "-c:a aac -aac_coder fast -aac_pns 0 -b:a 128k -f adts",
  wav: "-f wav",
};

export type Codec = keyof typeof ENCODERS;

/** The path of the programme as ffmpeg encodes it, kept between runs. 0 Hz is silence. */
export function programmeFile(hz: number, seconds: number, codec: Codec = "mp3") {
  const folder = `${ROOT}node_modules/.cache/programmes`;
  const path = `${folder}/${hz}-${seconds}-${Bun.hash(readFileSync(import.meta.path))}.${codec}`;
  if (existsSync(path)) return path;
  mkdirSync(folder, { recursive: true });
  const unfinished = `${path}.${process.pid}`;
  // Without the bit reservoir a silent frame stands alone, so a station can put it among others.
  const options = hz === 0 && codec === "mp3" ? `-reservoir 0 ${ENCODERS.mp3}` : ENCODERS[codec];
  const command = `ffmpeg -v error -y -f s16le -ar ${RATE} -ac 2 -i - ${options}`.split(" ");
  const result = Bun.spawnSync([...command, unfinished], { stdin: new Uint8Array(programme(hz, seconds).buffer) });
  if (!result.success) throw new Error(`ffmpeg cannot encode ${codec}: ${result.stderr}`);
  renameSync(unfinished, path);
  return path;
}
