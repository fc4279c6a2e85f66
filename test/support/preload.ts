import { afterAll, setDefaultTimeout } from "bun:test";
import { cleanUp } from "./clean-up.ts";

// Generous, since the machine may be busy: a test that is well ends long before.
setDefaultTimeout(150_000 * Math.ceil(Number(process.env.FUZZ_SCALE ?? 1) / 10));
afterAll(cleanUp);
