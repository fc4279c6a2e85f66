import { Feed } from "./feed/feed.ts";
import { FeedInput } from "./feed/feed-input.ts";
import type { Input } from "./input.ts";
import type { InputSpec } from "./input-spec.ts";

let rtp: typeof import("./rtp/rtp-input.ts") | undefined;
let line: typeof import("./line/line-input.ts") | undefined;

/** Loads the code that these inputs need. A kind that is not in use costs no memory. */
export async function loadInputKinds(specs: readonly InputSpec[]): Promise<void> {
  if (specs.some(({ kind }) => kind === "rtp")) rtp ??= await import("./rtp/rtp-input.ts");
  if (specs.some(({ kind }) => kind === "line")) line ??= await import("./line/line-input.ts");
}

/** The spec's kind must have been loaded. */
export function createInput(spec: InputSpec): Input {
  if (spec.kind === "feed") return new FeedInput(new Feed(spec.memory));
  const input = spec.kind === "rtp" ? rtp?.createRtpInput(spec) : line?.createLineInput(spec);
  if (input === undefined) throw new Error(`the code for ${spec.kind} inputs is not loaded`);
  return input;
}
