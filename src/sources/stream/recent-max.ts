const SLOTS = 8;

/** The highest value noted in about the last `spanMs`. */
export class RecentMax {
  private readonly slots = new Float64Array(SLOTS);
  private newestSlot = 0;

  constructor(private readonly spanMs: number) {}

  get value(): number {
    let highest = 0;
    for (let slot = 0; slot < SLOTS; slot++) highest = Math.max(highest, this.slots[slot] as number);
    return highest;
  }

  note(value: number, nowMs: number): void {
    const slot = Math.floor((nowMs * SLOTS) / this.spanMs);
    for (let stale = Math.max(this.newestSlot + 1, slot - SLOTS + 1); stale <= slot; stale++)
      this.slots[stale % SLOTS] = 0;
    this.newestSlot = slot;
    this.slots[slot % SLOTS] = Math.max(this.slots[slot % SLOTS] as number, value);
  }

  clear(): void {
    this.slots.fill(0);
  }
}
