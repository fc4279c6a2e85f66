import type { Clock } from "../../common/clock.ts";
import type { Command } from "../../device/commands/command.ts";
import type { KeyMap } from "./remote-ini.ts";

/** Barix's figure. */
const LEVEL_HOLD_MS = 2_000;

export interface KeyPress {
  /** Eight upper-case hex digits. */
  readonly code: string;
  /** The button is still held. */
  readonly isRepeat: boolean;
}

/** Turns presses into commands, and remembers the selected level. */
export class Keypad {
  private selected = { level: 0, untilMs: 0 };
  private held = { code: "", level: 0 };

  constructor(private readonly clock: Clock) {}

  get level(): number {
    return this.clock.nowMs() < this.selected.untilMs ? this.selected.level : 0;
  }

  press({ code, isRepeat }: KeyPress, keys: KeyMap): readonly Command[] {
    const button = keys.get(code);
    if (!button) return [];
    if (!isRepeat || code !== this.held.code) this.held = { code, level: this.level };
    const action = button.levels[this.held.level];
    if (action && "level" in action) {
      this.selected = { level: action.level, untilMs: this.clock.nowMs() + LEVEL_HOLD_MS };
      return [];
    }
    if (!isRepeat) this.selected = { level: 0, untilMs: 0 };
    return isRepeat && !button.repeats ? [] : (action?.commands ?? []);
  }
}
