import { TIMING_MARKS } from "./programme.ts";

/** -40 dBFS: below this a listener hears a hole. */
const QUIET = 0.01;
/** A tone passes through zero for less than this. */
const SHORTEST_HOLE_SECONDS = 0.002;
/** Breaks closer together than this are heard as one. */
const CLICK_SECONDS = 0.02;

/** One channel of sound, from -1 to 1, and what a listener would say of it. Times are seconds from its start. */
export class Heard {
  constructor(
    readonly samples: Float32Array,
    readonly rate: number,
  ) {}

  get seconds() {
    return this.samples.length / this.rate;
  }

  between(start: number, end = this.seconds) {
    return new Heard(this.samples.subarray(Math.round(start * this.rate), Math.round(end * this.rate)), this.rate);
  }

  /** Null if it is silent throughout. */
  firstSound() {
    const index = this.samples.findIndex((sample) => Math.abs(sample) > QUIET);
    return index < 0 ? null : index / this.rate;
  }

  longestSilenceMs() {
    if (this.samples.length === 0) throw new Error("there is no sound to judge");
    let [longest, run] = [0, 0];
    for (const sample of this.samples) {
      run = Math.abs(sample) > QUIET ? 0 : run + 1;
      longest = Math.max(longest, run);
    }
    return longest / this.rate > SHORTEST_HOLE_SECONDS ? (1000 * longest) / this.rate : 0;
  }

  /** Of a steady tone, in Hz, by its rising zero crossings. 0 for silence. */
  pitch() {
    const { samples } = this;
    let [first, last, cycles, wasLow] = [0, 0, -1, false];
    for (let n = 1; n < samples.length; n++) {
      if (samples[n] < -QUIET / 2) wasLow = true;
      if (!wasLow || samples[n] < 0) continue;
      wasLow = false;
      last = n - samples[n] / (samples[n] - samples[n - 1]);
      if (++cycles === 0) first = last;
    }
    return cycles > 0 ? (cycles * this.rate) / (last - first) : 0;
  }

  /** How far a steady tone's pitch wanders: the range of the middle 80% of its tenths of a second. */
  wowPpm() {
    const tenths = Array.from({ length: Math.floor(this.seconds * 10) }, (_, n) => this.between(n / 10, (n + 1) / 10));
    const pitches = tenths.map((tenth) => tenth.pitch()).sort((a, b) => a - b);
    const at = (share: number) => pitches[Math.floor(share * pitches.length)];
    return (1e6 * (at(0.9) - at(0.1))) / at(0.5);
  }

  /** In dB, where a full-scale sine is 0: of everything, or of the tone at `hz` alone, even in a mix. */
  levelDb(hz?: number) {
    const { samples } = this;
    let [power, real, imaginary] = [0, 0, 0];
    for (let n = 0; n < samples.length; n++) {
      power += samples[n] ** 2;
      if (hz === undefined) continue;
      const windowed = samples[n] * (1 - Math.cos((2 * Math.PI * n) / samples.length));
      real += windowed * Math.cos((2 * Math.PI * hz * n) / this.rate);
      imaginary += windowed * Math.sin((2 * Math.PI * hz * n) / this.rate);
    }
    const amplitude =
      hz === undefined ? Math.sqrt((2 * power) / samples.length) : (2 * Math.hypot(real, imaginary)) / samples.length;
    return 20 * Math.log10(amplitude);
  }

  /** Breaks in a tone, or in a fade between several: samples that those before them do not predict. */
  clicks(...tonesHz: number[]) {
    let residue = this.samples;
    for (const hz of tonesHz) {
      const [x, factor] = [residue, 2 * Math.cos((2 * Math.PI * hz) / this.rate)];
      residue = x.subarray(2).map((sample, n) => sample - factor * x[n + 1] + x[n]);
    }
    // Each further filter makes noise, and a click, about twice as tall.
    const threshold = QUIET * 2 ** (tonesHz.length - 1);
    let [count, last] = [0, Number.NEGATIVE_INFINITY];
    for (let n = 0; n < residue.length; n++) {
      if (Math.abs(residue[n]) <= threshold) continue;
      if (n - last > CLICK_SECONDS * this.rate) count++;
      last = n;
    }
    return count;
  }

  /** When each of the test programme's marks peaked, but for one that an edge cuts. */
  timingMarks() {
    const span = Math.round(0.004 * this.rate);
    const power = movingMean(
      movingMean(
        this.samples.map((sample) => sample ** 2),
        span,
      ),
      span,
    );
    const usual = power.filter((value, n) => n % 64 === 0 && value > QUIET ** 2).sort();
    const threshold = 1.8 * usual[usual.length >> 1];
    const times: number[] = [];
    let [start, weight, moment] = [0, 0, 0];
    for (let n = 0; n < power.length; n++) {
      if (power[n] > threshold) {
        weight += power[n] - threshold;
        moment += (power[n] - threshold) * n;
        continue;
      }
      if (n - start > span && start > 0) times.push((moment / weight + span - 1) / this.rate);
      [start, weight, moment] = [n + 1, 0, 0];
    }
    return times;
  }

  /** The most that the test programme repeated or skipped between two marks. It takes five marks to tell. */
  largestJumpMs() {
    const gapsOf = (times: number[]) => times.slice(1).map((time, n) => time - times[n]);
    const [heard, sent] = [gapsOf(this.timingMarks()), gapsOf(TIMING_MARKS)];
    if (heard.length < 4) throw new Error(`only ${heard.length} gaps between marks were heard`);
    const fits = sent
      .slice(heard.length)
      .map((_, from) => Math.max(...heard.map((gap, n) => Math.abs(gap - sent[from + n]))));
    return 1000 * Math.min(...fits);
  }
}

function movingMean(values: Float32Array, span: number) {
  const means = new Float32Array(Math.max(0, values.length - span + 1));
  let sum = 0;
  for (let n = 0; n < values.length; n++) {
    sum += values[n] - (n >= span ? values[n - span] : 0);
    if (n >= span - 1) means[n - span + 1] = sum / span;
  }
  return means;
}
