import { MAX_PIECE_BYTES, MESSAGE_BYTES, MESSAGE_KINDS, SANDBOX_DESCRIPTOR } from "../../../native/sandbox.ts";
import { ByteWindow, type Steps, waitFor } from "../byte-window.ts";
import { littleEndian } from "../bytes.ts";

/** How long it may work without giving audio. Waits for its input do not count. It starts slowly on a Pi. */
const MAX_MS_WITHOUT_AUDIO = 15_000;

export type Request =
  | { readonly kind: "open" }
  | { readonly kind: "read"; readonly position: number; readonly length: number }
  /** The bytes are valid until the next request. */
  | { readonly kind: "audio" | "log"; readonly bytes: Uint8Array };

/** A program in native/sandbox.c's sandbox. It does nothing between a request and our answer. */
export class SandboxedChild {
  readonly #process: Bun.Subprocess<"pipe", "pipe", "ignore">;
  readonly #pipe: { read(): Promise<{ value?: Uint8Array | undefined }>; cancel(): Promise<void> };
  readonly #requests: ByteWindow;
  #leftMs = MAX_MS_WITHOUT_AUDIO;
  #isOverdue = false;

  constructor(command: readonly string[]) {
    const { PATH, LD_LIBRARY_PATH } = process.env;
    this.#process = Bun.spawn([...command], {
      stdio: ["pipe", "pipe", "ignore", SANDBOX_DESCRIPTOR],
      env: { PATH, LD_LIBRARY_PATH, LD_PRELOAD: "/proc/self/fd/3" },
    });
    this.#pipe = this.#process.stdout.getReader();
    this.#requests = new ByteWindow({
      read: async () => (await this.#inTime(this.#pipe.read())).value ?? null,
      close: () => this.close(),
    });
  }

  /** Null once it has ended, or makes no sense. */
  *next(): Steps<Request | null> {
    const requests = this.#requests;
    if (!(yield* requests.need(MESSAGE_BYTES))) return null;
    const header = requests.view(MESSAGE_BYTES);
    const kind = MESSAGE_KINDS[littleEndian(header, 0, 4)];
    const length = littleEndian(header, 4, 4);
    requests.at += MESSAGE_BYTES;
    if (!kind || length > MAX_PIECE_BYTES) return null;
    if (kind === "open") return { kind };
    if (kind === "read") return { kind, position: littleEndian(header, 8, 8), length };
    const bytes = yield* requests.peek(length);
    requests.at += bytes.length;
    return { kind, bytes };
  }

  answer(number: number, bytes: Uint8Array = new Uint8Array(0)): void {
    const { stdin } = this.#process;
    const send = async (): Promise<unknown> =>
      Promise.all([stdin.write(Bun.concatArrayBuffers([BigInt64Array.of(BigInt(number)), bytes])), stdin.flush()]);
    // If it has gone, the end of its requests says so.
    send().catch(() => {});
  }

  gaveAudio(): void {
    this.#leftMs = MAX_MS_WITHOUT_AUDIO;
  }

  /** After its last request: how it ended, or null if it ended well. */
  *failure(): Steps<string | null> {
    yield* waitFor(() => this.#inTime(this.#process.exited));
    const { exitCode, signalCode } = this.#process;
    if (this.#isOverdue) return `gave no audio for ${MAX_MS_WITHOUT_AUDIO / 1000} s`;
    return signalCode ? `was ended by ${signalCode}` : exitCode === 0 ? null : `failed with status ${exitCode}`;
  }

  /** Whether something other than its own verdict on the input ended it. */
  get wasKilled(): boolean {
    return this.#process.signalCode !== null;
  }

  close(): void {
    this.#process.kill("SIGKILL");
    this.#pipe.cancel().catch(() => {});
    (async () => this.#process.stdin.end())().catch(() => {});
  }

  async #inTime<Value>(pending: Promise<Value>): Promise<Value> {
    const startMs = performance.now();
    const timer = setTimeout(() => this.#giveUp(), Math.max(0, this.#leftMs));
    try {
      return await pending;
    } finally {
      clearTimeout(timer);
      this.#leftMs -= performance.now() - startMs;
      // One that chatters is never slow to answer, so the timer alone would not catch it.
      if (this.#leftMs <= 0) this.#giveUp();
    }
  }

  #giveUp(): void {
    this.#isOverdue = true;
    this.close();
  }
}
