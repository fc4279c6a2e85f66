import { threadOriginMs } from "../../../native/libc.ts";
import { CONTACT_CHANGES, Field, type LiveCells } from "../../engine/inputs/live/live-cells.ts";
import { changeField } from "../../engine/inputs/rtp/contact-closures.ts";
import { RELAY_NAMES } from "../../settings/panel.ts";
import type { SourceHost } from "../source.ts";

/** A change is known a buffer's length before it is heard, so a look every half of that finds it in time. */
const LOOK_SHARE = 0.5;
const SHORTEST_LOOK_MS = 10;

/** Hands the host each change of the sender's contacts as it is heard. It rests unless a relay follows them. */
export class ContactFollower {
  private next = 0;
  private cancelLook: (() => void) | null = null;

  constructor(
    private readonly status: LiveCells,
    private readonly host: SourceHost,
  ) {}

  tick(isOnAir: boolean, bufferMs: number): void {
    const settings = this.host.settings();
    if (!isOnAir || !RELAY_NAMES.some((name) => settings[name] === "remote")) this.stop();
    else if (this.cancelLook === null) this.begin(Math.max(SHORTEST_LOOK_MS, bufferMs * LOOK_SHARE));
  }

  stop(): void {
    this.cancelLook?.();
    this.cancelLook = null;
  }

  /** Starts from the state at the listener's ear. Earlier changes were not heard, so they switch nothing. */
  private begin(periodMs: number): void {
    const count = this.status.get(Field.contactChangeCount);
    this.next = Math.max(0, count - CONTACT_CHANGES);
    while (this.next + 1 < count && this.msUntil(this.next + 1) <= 0) this.next++;
    this.look(periodMs);
  }

  private msUntil(serial: number): number {
    return this.status.get(changeField(serial) + 1) - threadOriginMs() - this.host.clock.nowMs();
  }

  private look(periodMs: number): void {
    const count = this.status.get(Field.contactChangeCount);
    this.next = Math.max(this.next, count - CONTACT_CHANGES);
    while (this.next < count && this.msUntil(this.next) < 1)
      this.host.contacts?.(this.status.get(changeField(this.next++)));
    const waitMs = this.next < count ? Math.min(periodMs, this.msUntil(this.next)) : periodMs;
    this.cancelLook = this.host.clock.after(waitMs, () => this.look(periodMs));
  }
}
