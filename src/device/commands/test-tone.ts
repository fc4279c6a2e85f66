export const TONE_RATE_HZ = 48_000;
const PITCH_HZ = 1000;
/** -18 dBFS, the usual line-up level in broadcasting. */
const AMPLITUDE = 10 ** (-18 / 20);
/** Long enough not to click. */
const RAMP_FRAMES = TONE_RATE_HZ / 100;

/** A second each on the left, on the right and on both, so that swapped or dead wires show. */
export function testTone(): Float32Array {
  const stereo = new Float32Array(3 * TONE_RATE_HZ * 2);
  for (let frame = 0; frame < 3 * TONE_RATE_HZ; frame++) {
    const second = Math.floor(frame / TONE_RATE_HZ);
    const within = frame % TONE_RATE_HZ;
    const ramp = Math.min(1, within / RAMP_FRAMES, (TONE_RATE_HZ - within) / RAMP_FRAMES);
    const sample = AMPLITUDE * ramp * Math.sin((2 * Math.PI * PITCH_HZ * within) / TONE_RATE_HZ);
    if (second !== 1) stereo[frame * 2] = sample;
    if (second !== 0) stereo[frame * 2 + 1] = sample;
  }
  return stereo;
}
