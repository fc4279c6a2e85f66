import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Outcome {
  readonly passed: number;
  readonly failed: number;
  readonly output: string;
}

const running = new Set<number>();

function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // Nothing was left in it.
  }
}

process.on("exit", () => running.forEach(killGroup));

/** A skipped test counts as failed, and so does a file that has no test or that ends badly after its tests. */
function count(junit: string, endedWell: boolean): Omit<Outcome, "output"> {
  const total = (name: string): number =>
    Number(junit.match(new RegExp(`<testsuites [^>]*\\b${name}="(\\d+)"`))?.[1] ?? 0);
  const failed = total("failures") + total("skipped");
  const passed = total("tests") - failed;
  return { passed, failed: failed || (endedWell && passed > 0 ? 0 : 1) };
}

/** In a process group of its own, so that no server outlives a test file that crashed. */
export async function runTestFile(path: string, limitMs: number): Promise<Outcome> {
  const folder = mkdtempSync(join(tmpdir(), "steadycast-"));
  const [report, log] = [Bun.file(join(folder, "junit.xml")), join(folder, "output")];
  const bunTest = [process.execPath, "test", path, "--reporter=junit", `--reporter-outfile=${report.name}`];
  // To a file, since a server that a test left behind would hold a pipe open. CI=1 makes `test.only` an error.
  const child = Bun.spawn(["sh", "-c", 'exec "$@" >"$0" 2>&1', log, ...bunTest], {
    detached: true,
    env: { ...process.env, CI: "1" },
  });
  running.add(child.pid);
  let verdict = "";
  const timer = setTimeout(() => {
    verdict = `Stopped at the limit of ${limitMs / 1000} s for one file.\n`;
    killGroup(child.pid);
  }, limitMs);
  const code = await child.exited;
  clearTimeout(timer);
  killGroup(child.pid);
  running.delete(child.pid);
  if (child.signalCode) verdict ||= `Ended by ${child.signalCode}.\n`;
  const junit = (await report.exists()) ? await report.text() : "";
  const output = (await Bun.file(log).text()) + verdict;
  rmSync(folder, { recursive: true, force: true });
  return { ...count(junit, code === 0), output };
}
