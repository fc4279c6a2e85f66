import type { Page } from "playwright-core";
import { Heard } from "../../support/heard.ts";

/** Runs in the page. Notes each piece of audio that goes to the speakers, and when it is to sound. */
function tapSpeakers() {
  const pieces = [];
  const { connect, start } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.connect = function (target) {
    this.isAudible = target === this.context.destination && this.context instanceof AudioContext;
    return connect.call(this, target);
  };
  AudioBufferSourceNode.prototype.start = function (when) {
    const { buffer, context } = this;
    if (this.isAudible) pieces.push({ buffer, context, when: Math.max(when, context.currentTime) });
    return start.call(this, when);
  };
  // The browser mixes them again offline, since a recorder in real time would itself skip on a loaded machine.
  window.lastHeard = async (seconds) => {
    const { context } = pieces.at(-1);
    const rate = context.sampleRate;
    const from = Math.round((context.currentTime - seconds) * rate) / rate;
    const mixer = new OfflineAudioContext(1, seconds * rate, rate);
    for (const { buffer, when } of pieces.filter((piece) => piece.context === context)) {
      if (when + buffer.duration <= from) continue;
      const source = new AudioBufferSourceNode(mixer, { buffer });
      source.connect(mixer.destination);
      start.call(source, Math.max(0, when - from), Math.max(0, from - when));
    }
    const bytes = new Uint8Array((await mixer.startRendering()).getChannelData(0).buffer);
    return { rate, state: context.state, base64: bytes.toBase64() };
  };
}

/** Call it before the page is opened. The function that it returns gives the last seconds that have sounded. */
export async function attachEar(page: Page) {
  await page.addInitScript(tapSpeakers);
  return async (seconds: number) => {
    const { rate, state, base64 } = await page.evaluate((span) => window.lastHeard(span), seconds);
    if (state !== "running") throw new Error(`the browser's audio is ${state}`);
    return new Heard(new Float32Array(Uint8Array.fromBase64(base64).buffer), rate);
  };
}
