import { Tap } from "../engine/tap.ts";

type Listener = (stereo: Int16Array, rateHz: number) => void;

/** Those who listen to the output from afar. The output is copied only while there are any. */
export class Listeners {
  private readonly listeners = new Set<Listener>();
  private tap: Tap | null = null;

  constructor(private readonly onTapChanged: () => void) {}

  get tapMemory(): SharedArrayBuffer | null {
    return this.tap?.memory ?? null;
  }

  add(listener: Listener): () => void {
    this.listeners.add(listener);
    this.tap ??= new Tap();
    this.onTapChanged();
    return () => {
      this.listeners.delete(listener);
      if (this.listeners.size > 0) return;
      this.tap = null;
      this.onTapChanged();
    };
  }

  tick(rateHz: number): void {
    const stereo = this.tap?.read();
    if (stereo?.length) for (const listener of this.listeners) listener(stereo, rateHz);
  }
}
