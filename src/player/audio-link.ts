import { kernel } from "../../native/kernel.ts";
import { ErrorCode } from "../common/fault.ts";
import { IS_COMPILED } from "../common/is-compiled.ts";
import type { FromAudioThread, ToAudioThread } from "../engine/audio-thread.ts";
import { type EngineConfig, NO_CARD, type OutputReport } from "../engine/protocol.ts";

/** The way to the engine. */
export interface AudioLink {
  onReport: (report: OutputReport) => void;
  /** A live input is no longer idle. It is urgent where a zone's call begins or ends. */
  onStir: (isUrgent: boolean) => void;
  send(config: EngineConfig): void;
  /** Settles once the engine has acted on `isClosing`. */
  closed(): Promise<void>;
}

/** In the executable, entry points lie under the root of its own file system. */
const ENTRY_POINT = IS_COMPILED
  ? "/$bunfs/root/engine/audio-thread.js"
  : `${import.meta.dir}/../engine/audio-thread.ts`;
/** Keeps a thread that fails at once from spinning. */
const RESPAWN_MS = 500;
/** A fade and a full card take a third of this. A driver that hangs must not hold up the exit. */
const CLOSE_DEADLINE_MS = 1000;

/** Runs the engine on a thread of its own, and starts another if that one fails. */
export class AudioThreadLink implements AudioLink {
  onReport: (report: OutputReport) => void = () => {};
  onStir: (isUrgent: boolean) => void = () => {};
  private readonly doorbell = new Int32Array(new SharedArrayBuffer(4));
  private readonly closing = Promise.withResolvers<void>();
  private config: EngineConfig | null = null;
  private isReady = false;
  private worker: Worker | null = this.spawn();

  send(config: EngineConfig): void {
    this.config = config;
    if (!this.isReady) return;
    const serial = Atomics.load(this.doorbell, 0) + 1;
    this.worker?.postMessage({ config, doorbell: this.doorbell, serial } satisfies ToAudioThread);
    // Rung last: the audio thread stops playing at the bell, and must not then wait for this one to post.
    Atomics.store(this.doorbell, 0, serial);
    kernel.wake(this.doorbell);
  }

  async closed(): Promise<void> {
    const deadline = setTimeout(this.closing.resolve, CLOSE_DEADLINE_MS);
    await this.closing.promise;
    clearTimeout(deadline);
    this.worker?.terminate();
    this.worker = null;
  }

  private spawn(): Worker {
    const worker = new Worker(ENTRY_POINT, { smol: true });
    worker.onmessage = ({ data }: MessageEvent<FromAudioThread>): void => {
      if (data === "closed") this.closing.resolve();
      else if (data === "ready") this.onReady();
      else if (data === "stirred" || data === "paged") this.onStir(data === "paged");
      else this.onReport(data);
    };
    worker.onerror = (event: ErrorEvent): void => {
      if (worker === this.worker) this.replace(event.message);
    };
    return worker;
  }

  private onReady(): void {
    this.isReady = true;
    if (this.config) this.send(this.config);
  }

  private replace(reason: string): void {
    this.isReady = false;
    this.worker?.terminate();
    this.worker = null;
    const fault = { code: ErrorCode.internal, message: `the audio thread failed: ${reason}` };
    this.onReport({ ...NO_CARD, rateHz: 0, fault });
    setTimeout(() => {
      if (!this.config?.isClosing) this.worker = this.spawn();
    }, RESPAWN_MS);
  }
}
