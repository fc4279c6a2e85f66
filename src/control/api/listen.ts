import { Refusal } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import { wavHeader } from "../../media/containers/pcm/wav-header.ts";

/** Each takes 1.5 Mbit/s of a link that the station needs too. */
const MAX_LISTENERS = 4;
/** About three seconds. For a listener who has fallen further behind, audio is left out. */
const MAX_UNSENT_BYTES = 512 * 1024;

/** Those who hear the output over HTTP. */
export class ListenStreams {
  private count = 0;

  constructor(private readonly device: Device) {}

  /** It ends when the card changes its rate, which a WAV cannot say, and when the password changes. */
  stream(request: Request): Response {
    const { rateHz } = this.device.status().output;
    const headers = { "content-type": "audio/wav", "x-sample-rate": String(rateHz) };
    if (request.method === "HEAD") return new Response(null, { headers });
    if (this.count >= MAX_LISTENERS) throw new Refusal("busy", `at most ${MAX_LISTENERS} may listen at once`);
    const { password } = this.device.settings();
    let stopListening: (() => void) | null = null;
    const leave = (): void => {
      if (stopListening) this.count--;
      stopListening?.();
      stopListening = null;
    };
    const start = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      controller.enqueue(wavHeader(rateHz));
      this.count++;
      stopListening = this.device.audio.listen((stereo, rateNowHz) => {
        if (rateNowHz !== rateHz || this.device.settings().password !== password) {
          leave();
          controller.close();
        } else if ((controller.desiredSize ?? 0) > 0) controller.enqueue(new Uint8Array(stereo.slice().buffer));
      });
      if (request.signal.aborted) leave();
      request.signal.addEventListener("abort", leave);
    };
    const strategy = new ByteLengthQueuingStrategy({ highWaterMark: MAX_UNSENT_BYTES });
    return new Response(new ReadableStream({ start, cancel: leave }, strategy), { headers });
  }
}
