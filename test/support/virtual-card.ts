import { dlopen } from "bun:ffi";
import { closeSync, fstatSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { compileSharedLibrary } from "../../src/tooling/compile-c.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { CARD_MODELS, type CardModel, type CardName } from "./card-models.ts";
import { eventually } from "./eventually.ts";
import { Heard } from "./heard.ts";
import { RATE } from "./programme.ts";
import { tempFolder } from "./temp-folder.ts";

/** The log's format, as vcard.c writes it. */
const [SOUND, START, UNDERRUN] = [0, 1, 3];
const [RECORD_BYTES, FRAME_BYTES] = [24, 4];
const CLOCK_MONOTONIC = 1;

const libc = dlopen("libc.so.6", { clock_gettime: { args: ["i32", "ptr"], returns: "i32" } }).symbols;

/** The clock that the card's log uses. The runtime's own starts at zero in each process. */
function monotonicSeconds() {
  const time = new BigInt64Array(2);
  libc.clock_gettime(CLOCK_MONOTONIC, time);
  return Number(time[0]) + Number(time[1]) / 1e9;
}

/** The frames between a start of the card and its stop. */
interface Run {
  start: number;
  end: number;
  rate: number;
  chunks: Int16Array[];
}

const newRun = (): Run => ({ start: Number.POSITIVE_INFINITY, end: Number.POSITIVE_INFINITY, rate: RATE, chunks: [] });

/** A sound card with its own clock, which records what it plays. Times are seconds since it was made. */
export class VirtualCard {
  /** A process started with this finds the card as `card`, and as `default` through a converter. */
  readonly env: Record<string, string>;
  private readonly log: string;
  private readonly zero = monotonicSeconds();
  private readonly runs = [newRun()];
  private readonly underrunTimes: number[] = [];
  private bytesRead = 0;

  /** Its definition in ALSA's language, for a machine with several cards. */
  readonly definition: string;

  /** `ppm` is how fast its clock runs, and `model` is its driver. */
  constructor({ ppm = 0, model = "ideal" as CardName } = {}) {
    const { step, inFlight = 0, interpolation = 0 }: CardModel = CARD_MODELS[model];
    const plugin = compileSharedLibrary({
      source: `${import.meta.dir}/vcard.c`,
      output: `${ROOT}native/build/libasound_module_pcm_vcard.so`,
      libraries: ["asound"],
    });
    // In memory, since the player's audio thread writes the log, and a write to a disk can block.
    const folder = tempFolder({ "heard.bin": "" }, "/dev/shm");
    this.log = `${folder}/heard.bin`;
    this.env = { ALSA_CONFIG_PATH: `${folder}/asound.conf` };
    const driver = `step ${step} in_flight ${inFlight} interpolation ${interpolation}`;
    this.definition = `type vcard log "${this.log}" ppm ${ppm.toFixed(3)} ${driver}`;
    writeFileSync(
      this.env.ALSA_CONFIG_PATH,
      `pcm_type.vcard { lib "${plugin}" }
       pcm.card { ${this.definition} }
       pcm.default { type plug slave.pcm "card" }\n`,
    );
  }

  now() {
    return monotonicSeconds() - this.zero;
  }

  unplug() {
    writeFileSync(`${this.log}.unplugged`, "");
  }

  plugIn() {
    rmSync(`${this.log}.unplugged`);
  }

  /** When it last began to play: after it was opened, or after an underrun. */
  lastStart() {
    this.readLog();
    return this.runs.findLast((run) => Number.isFinite(run.start)).start;
  }

  underruns(since = 0) {
    this.readLog();
    return this.underrunTimes.filter((time) => time >= since).length;
  }

  /** What sounded between two readings of `now()`, on the left (0) or right (1). */
  heard(start = 0, end = this.now(), channel = 0) {
    this.readLog();
    const rate = this.runs.findLast((run) => run.start < end)?.rate ?? RATE;
    const samples = new Float32Array(Math.floor((end - start) * rate));
    for (const run of this.runs.filter((run) => run.start < end && run.end > start)) {
      if (run.rate !== rate) throw new Error("the card changed its rate: listen to each side of the change alone");
      const limit = Math.min(samples.length, (run.end - start) * rate);
      let at = Math.round((run.start - start) * rate);
      for (const chunk of run.chunks) {
        const frames = chunk.length / 2;
        for (let n = Math.max(0, -at); n < frames && at + n < limit; n++)
          samples[at + n] = chunk[2 * n + channel] / 32_768;
        at += frames;
      }
    }
    return new Heard(samples, rate);
  }

  /** What sounded in the last `seconds`. */
  latest(seconds = 0.25) {
    const now = this.now();
    return this.heard(now - seconds, now);
  }

  /** Listens from now for that long. */
  async listen(seconds: number) {
    const start = this.now();
    await Bun.sleep(seconds * 1000 + 1);
    return this.heard(start, start + seconds);
  }

  /** Waits until that tone sounds alone and unbroken, and returns the time. */
  untilPitch(hz: number, timeoutMs = 45_000) {
    const check = () => {
      const heard = this.latest();
      // The resampler may bend the pitch by a fraction of this to follow a clock.
      const isInTune = Math.abs(heard.pitch() - hz) < 0.003 * hz;
      if (isInTune && heard.longestSilenceMs() === 0 && heard.levelDb() - heard.levelDb(hz) < 2) return this.now();
      throw new Error(
        `waited for ${hz} Hz, but hear ${heard.pitch().toFixed(0)} Hz at ${heard.levelDb().toFixed(0)} dB`,
      );
    };
    return eventually(check, { timeoutMs, intervalMs: 200 });
  }

  private readLog() {
    const descriptor = openSync(this.log, "r");
    const bytes = new Uint8Array(fstatSync(descriptor).size - this.bytesRead);
    const length = readSync(descriptor, bytes, 0, bytes.length, this.bytesRead);
    closeSync(descriptor);
    const view = new DataView(bytes.buffer);
    let at = 0;
    while (at + RECORD_BYTES <= length) {
      const [kind, frames] = [view.getUint32(at, true), view.getUint32(at + 4, true)];
      const next = at + RECORD_BYTES + frames * FRAME_BYTES;
      if (next > length) break;
      const time = view.getFloat64(at + 8, true) - this.zero;
      const run = this.runs[this.runs.length - 1];
      if (kind === SOUND) run.chunks.push(new Int16Array(bytes.buffer, at + RECORD_BYTES, frames * 2));
      else if (kind === START) Object.assign(run, { start: time, rate: view.getFloat64(at + 16, true) });
      else {
        if (kind === UNDERRUN) this.underrunTimes.push(time);
        run.end = time;
        this.runs.push(newRun());
      }
      at = next;
    }
    this.bytesRead += at;
  }
}
