import { afterAll, setDefaultTimeout } from "bun:test";
import { compileNative } from "../../src/tooling/compile-c.ts";
import { cleanUp } from "./clean-up.ts";

// Generous, since the machine may be busy: a test that is well ends long before.
setDefaultTimeout(150_000 * Math.ceil(Number(process.env.FUZZ_SCALE ?? 1) / 10));
afterAll(cleanUp);
// So that `bun test FILE` works after the C has changed.
compileNative();
