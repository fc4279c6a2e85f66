import { chmodSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** Runs a tool and gives what it printed. Throws with the tool's own words if it fails. */
export async function run(command: readonly string[], options: { input?: string; cwd?: string } = {}): Promise<string> {
  const child = Bun.spawn([...command], {
    cwd: options.cwd,
    // Debian keeps the file system tools off an ordinary user's path.
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
    stdin: new Blob([options.input ?? ""]),
    stderr: "pipe",
  });
  const [output, errors] = await Promise.all([child.stdout.text(), child.stderr.text()]);
  if ((await child.exited) !== 0) throw new Error(`${command.join(" ")} failed:\n${output}${errors}`);
  return output;
}

/** Whole paths, sorted. Throws if there are none, since every pattern here names something that is needed. */
export function matching(folder: string, pattern: string): string[] {
  const paths = [...new Bun.Glob(pattern).scanSync({ cwd: folder, absolute: true, dot: true })].sort();
  if (paths.length === 0) throw new Error(`${folder} has no ${pattern}`);
  return paths;
}

export function link(path: string, target: string): void {
  mkdirSync(dirname(path), { recursive: true });
  rmSync(path, { force: true });
  symlinkSync(target, path);
}

export async function put(path: string, content: string | Blob, mode: number = 0o644): Promise<void> {
  await Bun.write(path, content);
  chmodSync(path, mode);
}

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "steadycast-"));
  try {
    chmodSync(folder, 0o755);
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** zstd unpacks quickly at any level, and that is what a start from a slow card waits for. */
export async function squash(folder: string, output: string, level: number): Promise<void> {
  const compression = ["-comp", "zstd", "-Xcompression-level", String(level)];
  await run(["mksquashfs", folder, output, "-noappend", "-all-root", "-no-xattrs", ...compression]);
}
