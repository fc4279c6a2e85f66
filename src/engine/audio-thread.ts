// The entry point of the audio thread.
import { kernel } from "../../native/kernel.ts";
import { takeRealTimePriority } from "../../native/libc.ts";
import { Engine } from "./engine.ts";
import { createInput, loadInputKinds } from "./inputs/input-kinds.ts";
import { CardChooser } from "./output/open-card.ts";
import { REAL_TIME_PRIORITY } from "./pacing.ts";
import type { EngineConfig, OutputReport } from "./protocol.ts";

export interface ToAudioThread {
  readonly config: EngineConfig;
  /** Holds the serial number of the last message that is in the thread's queue. It sleeps on this, not in its event loop. */
  readonly doorbell: Int32Array;
  readonly serial: number;
}

export type FromAudioThread = OutputReport | "ready" | "stirred" | "paged" | "closed";

declare const self: Worker;

const chooser = new CardChooser();
let engine: Engine | undefined;
let forwarding: typeof import("./forward/forwarder.ts") | null = null;
let handled: Promise<void> = Promise.resolve();

function send(message: FromAudioThread): void {
  self.postMessage(message);
}

/** Plays until there is a newer message to take from the event loop. */
async function handle({ config, doorbell, serial }: ToAudioThread): Promise<void> {
  await loadInputKinds([...config.programme, ...config.messages].map(({ spec }) => spec));
  if (config.forward) forwarding ??= await import("./forward/forwarder.ts");
  if (engine) engine.configure(config);
  else {
    const openCard = chooser.open.bind(chooser);
    engine = new Engine(config, {
      nowMs: () => performance.now(),
      createInput,
      createForwarder: () => forwarding && new forwarding.Forwarder(),
      openCard,
      report: send,
      stir: () => send("stirred"),
      page: () => send("paged"),
    });
    takeRealTimePriority(REAL_TIME_PRIORITY);
  }
  // The bell's value decides, since a late ring may belong to the message that is being handled.
  for (let rung = serial; rung <= serial && !engine.isClosed; rung = Atomics.load(doorbell, 0)) {
    kernel.wait_while(doorbell, rung, engine.cycle());
  }
  if (engine.isClosed) send("closed");
}

/** The control thread then starts another. Until it has ended this one, no later message may reopen anything. */
function fail(error: unknown): Promise<never> {
  try {
    engine?.abandon();
  } finally {
    reportError(error);
  }
  return new Promise(() => {});
}

self.onmessage = (event: MessageEvent<ToAudioThread>): void => {
  handled = handled.then(() => handle(event.data)).catch(fail);
};
// A message that came while the imports were still loading would have been lost.
send("ready");
