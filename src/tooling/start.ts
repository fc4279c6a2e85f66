// `npm start` runs the demo, and `npm start -- URL…` plays those, with paths taken from where npm was called.
import { ROOT, runInForeground } from "./steps.js";

const args = process.argv.slice(2);
const hasUrl = args.some((word, index) => !word.startsWith("-") && !/^--[^=]+$/.test(args[index - 1] ?? ""));
// The caller's folder may hold another project's .env or bunfig.toml.
const bun = [process.execPath, "--no-env-file", `--config=${ROOT}bunfig.toml`];
const command = [...bun, `${ROOT}src/main.ts`, hasUrl ? "play" : "demo", ...args];
process.exit(await runInForeground(command, { cwd: process.env.INIT_CWD }));
