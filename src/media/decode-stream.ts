import type { ByteReader } from "../common/byte-reader.ts";
import { ByteWindow } from "./byte-window.ts";
import { Detector } from "./containers/detect.ts";
import type { Decoded } from "./decoded.ts";
import { Output } from "./output.ts";

/**
 * Decodes whatever the bytes turn out to be. All that can be decoded comes out before the next read, and before any
 * fault: the reader's own, or 19 for what cannot be played. The reader stays the caller's to close.
 */
export async function* decodeStream(reader: ByteReader): AsyncGenerator<Decoded> {
  const input = new ByteWindow(reader);
  const output = new Output();
  const steps = new Detector(input, output).play();
  let failure: ByteWindow["failure"] = null;
  try {
    for (let done = false; !done; ) {
      let wait: (() => Promise<unknown>) | null = null;
      try {
        const step = steps.next();
        if (step.done) done = true;
        else wait = step.value;
      } catch (thrown) {
        failure = { thrown };
        done = true;
      }
      for (let item = output.next(); item; item = output.next()) yield item;
      if (wait) await wait();
    }
    // A stream that broke off also looks malformed, and the break is the cause.
    failure = input.failure ?? failure;
    if (failure) throw failure.thrown;
  } finally {
    steps.return();
    output.close();
  }
}
