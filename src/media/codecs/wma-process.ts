import { ErrorCode, Fault } from "../../common/fault.ts";
import type { ByteWindow } from "../byte-window.ts";
import type { AsfAudio } from "../containers/asf/asf-header.ts";

/** Small, because a second of WMA can be two kilobytes and decode to 400. */
const FEED_BYTES = 4096;
/** How long it may neither take input nor give audio. Its start takes seconds on a Pi with a cold cache. */
const STALL_MS = 15_000;

function spawnFfmpeg({ rateHz, channels }: AsfAudio): Bun.Subprocess<"pipe", "pipe", "ignore"> {
  const program = Bun.which("ffmpeg", { PATH: process.env.PATH });
  if (!program) throw new Fault(ErrorCode.missingLibrary, "WMA needs FFmpeg: install the package ffmpeg");
  // With the format fixed and only pipes allowed, nothing in the stream can make FFmpeg open a file or a URL.
  const from = "-protocol_whitelist pipe -probesize 32 -analyzeduration 1 -threads 1 -f asf -i pipe:0";
  const to = `-map 0:a:0 -ar ${rateHz} -ac ${channels} -flush_packets 1 -f f32le pipe:1`;
  return Bun.spawn([program, ...`-nostdin -v quiet ${from} ${to}`.split(" ")], {
    stdin: "pipe",
    stdout: "pipe",
    stderr: "ignore",
  });
}

/** FFmpeg as a child process: ASF goes in, and float samples come out. It is fed only while its output is awaited. */
export class WmaProcess {
  readonly #child: Bun.Subprocess<"pipe", "pipe", "ignore">;
  readonly #samples: { read(): Promise<{ value?: Uint8Array | undefined }>; cancel(): Promise<void> };
  #isAwaited = false;
  #isFeeding = false;
  #isFed = false;
  #isStarved = false;
  #stall: Timer | undefined;

  /** `input` is at the start of the ASF header. */
  constructor(
    private readonly input: ByteWindow,
    audio: AsfAudio,
  ) {
    this.#child = spawnFfmpeg(audio);
    this.#samples = this.#child.stdout.getReader();
  }

  async read(): Promise<Uint8Array | null> {
    this.#isAwaited = true;
    if (!this.#isStarved) this.#watch();
    if (!this.#isFeeding) void this.#feed();
    const { value } = await this.#samples.read();
    this.#isAwaited = false;
    clearTimeout(this.#stall);
    return value ?? null;
  }

  close(): void {
    this.#isFed = true;
    this.#child.kill("SIGKILL");
    void this.#samples.cancel();
    void this.#endInput();
  }

  #watch(): void {
    clearTimeout(this.#stall);
    if (this.#isAwaited) this.#stall = setTimeout(() => this.close(), STALL_MS);
  }

  /** A wait for the source is not FFmpeg's fault, and has the source's own deadline. */
  async #awaitInput(): Promise<void> {
    clearTimeout(this.#stall);
    this.#isStarved = true;
    await this.input.more();
    this.#isStarved = false;
    this.#watch();
  }

  async #feed(): Promise<void> {
    const { input } = this;
    this.#isFeeding = true;
    try {
      while (this.#isAwaited && !this.#isFed) {
        const bytes = input.view(FEED_BYTES).slice();
        input.at += bytes.length;
        if (bytes.length > 0) await Promise.all([this.#child.stdin.write(bytes), this.#child.stdin.flush()]);
        else if (input.ended) await this.#endInput();
        else await this.#awaitInput();
      }
    } catch {
      // FFmpeg has gone, which its reader learns from the end of its output.
      this.#isFed = true;
    }
    this.#isFeeding = false;
  }

  async #endInput(): Promise<void> {
    this.#isFed = true;
    try {
      await this.#child.stdin.end();
    } catch {
      // The pipe is already broken.
    }
  }
}
