import { atEnd } from "./clean-up.ts";
import { eventually } from "./eventually.ts";

export interface ProcessOptions {
  /** Added to this process's own. */
  env?: Record<string, string | undefined>;
  cwd?: string;
}

/** A process whose output is kept. It is killed at the end of a `using` block, or else of the test file. */
export class Background {
  stdout = "";
  stderr = "";
  readonly pid: number;
  /** The exit code, once all output has been read. */
  readonly exited: Promise<number>;
  private readonly child;

  constructor(command: string[], { env, cwd }: ProcessOptions = {}) {
    this.child = Bun.spawn(command, { env: { ...process.env, ...env }, cwd, stderr: "pipe" });
    this.pid = this.child.pid;
    this.exited = Promise.all([this.child.exited, this.collect("stdout"), this.collect("stderr")]).then(
      ([code]) => code,
    );
    atEnd(() => this[Symbol.dispose]());
  }

  get output() {
    return this.stdout + this.stderr;
  }

  get isRunning() {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  /** Waits for the pattern on either stream, and returns the match. */
  untilOutput(pattern: RegExp, timeoutMs = 30_000) {
    const check = () => {
      const match = this.output.match(pattern);
      if (!match) throw new Error(`waited for ${pattern}, but the output is:\n${this.output}`);
      return match;
    };
    return eventually(check, { timeoutMs });
  }

  stop(signal: NodeJS.Signals = "SIGTERM") {
    this.child.kill(signal);
    return this.exited;
  }

  [Symbol.dispose]() {
    this.child.kill("SIGKILL");
  }

  private async collect(name: "stdout" | "stderr") {
    const decoder = new TextDecoder();
    for await (const bytes of this.child[name]) this[name] += decoder.decode(bytes, { stream: true });
  }
}

/** Runs a command to its end. */
export async function run(command: string[], options?: ProcessOptions) {
  const process = new Background(command, options);
  const code = await process.exited;
  return { code, stdout: process.stdout, stderr: process.stderr };
}
