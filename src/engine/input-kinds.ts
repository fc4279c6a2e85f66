import { Feed } from "./feed/feed.ts";
import { FeedInput } from "./feed/feed-input.ts";
import type { Input } from "./input.ts";
import type { InputSpec } from "./input-spec.ts";

/** Loads the code that these inputs need. A kind that is not in use costs no memory. */
export async function loadInputKinds(_specs: readonly InputSpec[]): Promise<void> {}

/** The spec's kind must have been loaded. */
export function createInput(spec: InputSpec): Input {
  return new FeedInput(new Feed(spec.memory));
}
