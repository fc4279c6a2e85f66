import type { ByteWindow } from "../byte-window.ts";
import type { Output } from "../output.ts";
import type { Steps } from "../steps.ts";

/** One for each kind in a stream, so that what it has learnt survives damage and the joins between segments. */
export interface Container {
  /** Plays from its signature until the bytes are no longer its own. Consumes nothing if the signature misled. */
  play(): Steps;
}

export type ContainerClass = new (input: ByteWindow, output: Output) => Container;
