import { type Signal, signal } from "@preact/signals";
import { ask, NO_ANSWER, sleep } from "../box/api.ts";
import { attempt } from "../parts/toast.tsx";
import { copyChannel, WavFrames } from "./pcm.ts";
import { PlayoutSchedule } from "./schedule.ts";

const RETRY_MS = 1_000;
/** The box sends silence too, so a stream that is quiet for this long is dead. */
const STALL_MS = 5_000;

export const listening: Signal<"off" | "waiting" | "on"> = signal("off");

let current: AbortController | null = null;
let context: AudioContext | null = null;

/**
 * At the stream's own rate, so that pieces join sample for sample and the browser resamples only their sum.
 * Buffer sources do the playing: a page on a plain-HTTP address has no AudioWorklet.
 */
function contextAt(rateHz: number): AudioContext {
  if (context?.sampleRate === rateHz) return context;
  void context?.close();
  context = new AudioContext({ sampleRate: rateHz, latencyHint: "playback" });
  return context;
}

function playPiece(audio: AudioContext, schedule: PlayoutSchedule, stereo: Int16Array): void {
  const slot = stereo.length > 0 && schedule.place(audio.currentTime, stereo.length / 2);
  if (!slot) return;
  const buffer = audio.createBuffer(2, slot.frames, audio.sampleRate);
  for (const channel of [0, 1]) copyChannel(stereo, channel, buffer.getChannelData(channel));
  const source = new AudioBufferSourceNode(audio, { buffer });
  source.connect(audio.destination);
  source.start(slot.startFrame / audio.sampleRate);
}

/** Returns when the stream ends or breaks. Throws if it does not begin. */
async function playStream(stop: AbortSignal): Promise<void> {
  const stream = new AbortController();
  const end = (): void => stream.abort();
  let watchdog = setTimeout(end, STALL_MS);
  stop.addEventListener("abort", end, { signal: stream.signal });
  try {
    const response = await ask("listen", { signal: stream.signal });
    const audio = contextAt(Number(response.headers.get("x-sample-rate")));
    const [frames, schedule] = [new WavFrames(), new PlayoutSchedule(audio.sampleRate)];
    const reader = response.body?.getReader();
    for (;;) {
      const bytes = (await reader?.read().catch(() => null))?.value;
      if (!bytes || stop.aborted) return;
      clearTimeout(watchdog);
      watchdog = setTimeout(end, STALL_MS);
      playPiece(audio, schedule, frames.take(bytes));
      listening.value = "on";
    }
  } finally {
    clearTimeout(watchdog);
    end();
  }
}

/** It waits out a box that is away, and gives up on one that refuses. */
async function keepListening(stop: AbortSignal): Promise<void> {
  listening.value = "waiting";
  while (!stop.aborted) {
    await playStream(stop).catch((error) => {
      if (stop.aborted || error.message === NO_ANSWER) return;
      stopListening();
      throw error;
    });
    if (!stop.aborted) listening.value = "waiting";
    await sleep(RETRY_MS);
  }
}

/** Call it from a click: a browser lets sound start only then. */
export function startListening(rateHz: number): void {
  // Or an iPhone's ring switch would mute it.
  if ("audioSession" in navigator) Object.assign(navigator.audioSession as object, { type: "playback" });
  void contextAt(rateHz).resume();
  current = new AbortController();
  void attempt(keepListening(current.signal));
}

export function stopListening(): void {
  current?.abort();
  void context?.close();
  current = context = null;
  listening.value = "off";
}
