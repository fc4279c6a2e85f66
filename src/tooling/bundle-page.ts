import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const WEB = join(import.meta.dir, "../web");
const ENTRY_POINTS = ["steadycast.tsx", "steadycast.css"];
const COPIED = ["index.html", "steadycast.svg"];

/** The text of each of the page's files, by name. It runs as a macro, inside which `Bun.build` would deadlock. */
export function bundlePage(): Record<string, string> {
  const folder = mkdtempSync(join(tmpdir(), "steadycast-page-"));
  const read = (from: string, names: string[]): string[][] =>
    names.map((name) => [name, readFileSync(join(from, name), "utf8")]);
  try {
    const command = [process.execPath, "build", "--production", `--outdir=${folder}`, ...ENTRY_POINTS];
    // BUN_OPTIONS goes in before `build`, which would then name the package's script, and start this again without end.
    const result = Bun.spawnSync(command, { cwd: WEB, env: { ...process.env, BUN_OPTIONS: undefined } });
    if (!result.success) throw new Error(`cannot bundle the web page:\n${result.stderr}`);
    return Object.fromEntries([...read(WEB, COPIED), ...read(folder, readdirSync(folder))]);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
