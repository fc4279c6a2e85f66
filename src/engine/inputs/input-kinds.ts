import { Feed } from "./feed/feed.ts";
import { FeedInput } from "./feed/feed-input.ts";
import type { Input } from "./input.ts";
import type { InputSpec } from "./input-spec.ts";

type LiveKind = Exclude<InputSpec["kind"], "feed">;
type Creator<Kind> = (spec: Extract<InputSpec, { kind: Kind }>) => Input;

/** A kind that is not in use costs no memory. */
const LOADERS: { readonly [Kind in LiveKind]: () => Promise<Creator<Kind>> } = {
  rtp: async () => (await import("./rtp/rtp-input.ts")).createRtpInput,
  srt: async () => (await import("./srt/srt-input.ts")).createSrtInput,
  line: async () => (await import("./line/line-input.ts")).createLineInput,
};
const loaded = new Map<LiveKind, Creator<LiveKind>>();

/** Loads the code that these inputs need. */
export async function loadInputKinds(specs: readonly InputSpec[]): Promise<void> {
  for (const { kind } of specs)
    if (kind !== "feed" && !loaded.has(kind)) loaded.set(kind, (await LOADERS[kind]()) as Creator<LiveKind>);
}

/** The spec's kind must have been loaded. */
export function createInput(spec: InputSpec): Input {
  if (spec.kind === "feed") return new FeedInput(new Feed(spec.memory));
  const create = loaded.get(spec.kind);
  if (create === undefined) throw new Error(`the code for ${spec.kind} inputs is not loaded`);
  return create(spec);
}
