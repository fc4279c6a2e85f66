import { expect, mock, test } from "bun:test";
import * as binding from "../../../native/alsa.ts";
import { AlsaCapture } from "../../../src/engine/inputs/line/alsa-capture.ts";

/** ALSA's null device, which says that these numbers of frames are ready, one for each question. Below 0 is an error. */
const answers: number[] = [];
const real = binding.alsa();
function snd_pcm_avail_delay(_handle, available: Int32Array) {
  const answer = answers.shift();
  available[0] = answer;
  return Math.min(0, answer);
}
const scripted = Object.create(real, { snd_pcm_avail_delay: { value: snd_pcm_avail_delay } });
mock.module("../../../native/alsa.ts", () => ({ ...binding, alsa: () => scripted }));

const stereo = new Float32Array(2 * 8192);

test("capture goes on after an overrun, even if the thread is then held up for long", () => {
  answers.push(0, 480, -binding.ALSA_ERRNO.EPIPE, 6000, 480);
  const capture = new AlsaCapture("null");
  expect([10, 500, 625, 635].map((nowMs) => capture.read(stereo, nowMs))).toEqual([480, 0, 6000, 480]);
  capture.close();
});

test("a capture device that has gone says so", () => {
  const ENODEV = 19;
  answers.push(0, -ENODEV);
  const capture = new AlsaCapture("null");
  expect(() => capture.read(stereo, 10)).toThrow('"null" is gone: No such device');
  capture.close();
});
