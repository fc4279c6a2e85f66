import type { PlayerEvent } from "./player.ts";

/** The contacts that the source on air says are closed. They open when it leaves the air. Bit 0 is for relay 1. */
export class StreamContacts {
  closed = 0;
  private source: object | null = null;

  constructor(
    private readonly onAir: () => object | null,
    private readonly emit: (event: PlayerEvent) => void,
  ) {}

  set(source: object, closed: number): void {
    if (source !== this.onAir()) return;
    this.source = source;
    this.change(closed);
  }

  /** Barix's `StreamUrl`: `A` plus a mask of relays 1 to 4. */
  setByLetter(source: object, letter: string): void {
    this.set(source, letter.charCodeAt(0) - "A".charCodeAt(0));
  }

  tick(): void {
    if (this.source !== this.onAir()) this.change(0);
  }

  private change(closed: number): void {
    if (closed === this.closed) return;
    this.closed = closed;
    this.emit({ type: "contacts", closed });
  }
}
