// `npm start` runs the demo, and `npm start -- URL…` plays those, with paths taken from where npm was called.
import { build, EXECUTABLE, isBuildStale } from "./build.ts";
import { runInForeground } from "./steps.js";

const args = process.argv.slice(2);
const hasUrl = args.some((word, index) => !word.startsWith("-") && !/^--[^=]+$/.test(args[index - 1] ?? ""));
if (isBuildStale()) await build();
process.exit(await runInForeground([EXECUTABLE, hasUrl ? "play" : "demo", ...args], { cwd: process.env.INIT_CWD }));
