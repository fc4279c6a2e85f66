import embeddedPath from "./build/sandbox.so" with { type: "file" };
import { memoryDescriptor } from "./libc.ts";

/** The library built from sandbox.c, for a child process to preload. */
export const SANDBOX_DESCRIPTOR: number = memoryDescriptor("steadycast-sandbox", await Bun.file(embeddedPath).bytes());
export const SANDBOX_INPUT = "/steadycast/input";
export const SANDBOX_OUTPUT = "/steadycast/output";

/** `struct message`: a kind, a length and a position. */
export const MESSAGE_BYTES = 16;
export const MESSAGE_KINDS = ["open", "read", "audio", "log"] as const;
export const MAX_PIECE_BYTES = 32_768;
