import type { Clock } from "../../common/clock.ts";
import { TextError } from "../../text/encoding.ts";
import type { Grid } from "../display/grid.ts";
import { Terminal } from "../display/terminal.ts";
import { holds, integerOf, lineOf, type Scope, stringOf } from "./evaluate.ts";
import { type Action, type Dialect, DisplayEvent, type Program, type Statement } from "./language.ts";

/** Many times what fills a display, and run in a few milliseconds. */
const MAX_STEPS = 2_000;
/** A shorter wait shows nothing on an LCD, so a loop around it still counts as endless. */
const SHORTEST_REAL_WAIT_MS = 50;
/** A forgotten U() must not freeze the display for good. */
const MAX_LOCK_MS = 60_000;
/** Wider than any display. */
const MAX_WIDTH = 80;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** A Barix unit restarts after these, which ends their locks. We may play on. */
const EVENTS_BEFORE_BARIX_RESTARTS: readonly number[] = [
  DisplayEvent.firmwareBegins,
  DisplayEvent.firmwareSucceeded,
  DisplayEvent.reset,
  DisplayEvent.factoryDefaults,
  DisplayEvent.bootloader,
];

/** All in which the dialects run differently. */
interface Rules {
  readonly waitUnitMs: number;
  /** The number of the top row and the left column. */
  readonly firstPosition: number;
  /** Else an event ends a wait, and is kept until a lock ends. */
  readonly ignoresEventsWhileBusy: boolean;
  readonly lockEndsFunction: boolean;
  readonly abortStopsScrolling: boolean;
}

const RULES: Readonly<Record<Dialect, Rules>> = {
  barix: {
    waitUnitMs: 100,
    firstPosition: 0,
    ignoresEventsWhileBusy: true,
    lockEndsFunction: true,
    abortStopsScrolling: false,
  },
  "0.1": {
    waitUnitMs: 1,
    firstPosition: 1,
    ignoresEventsWhileBusy: false,
    lockEndsFunction: false,
    abortStopsScrolling: true,
  },
};

function padded(value: number, width: number, padding: string): string {
  if (value < 0 && padding === "0") return `-${padded(-value, width - 1, padding)}`;
  return `${value}`.padStart(Math.min(width, MAX_WIDTH), padding);
}

export interface InterpreterHost {
  readonly clock: Clock;
  readonly grid: Grid;
  scope(): Scope;
  /** The grid may have changed. */
  onDrawn(): void;
  onCutOff(error: TextError): void;
}

function beginsWith(body: readonly Statement[], type: Action["type"]): boolean {
  return body[0]?.action.type === type && body[0].tests.length === 0;
}

/** Runs one function of a DILL program at a time. */
export class Interpreter {
  private readonly rules: Rules;
  private readonly terminal: Terminal;
  /** Events that came while the display was locked, oldest first. */
  private readonly held = new Set<number>();
  /** The one whose function runs, or ran last. */
  private event = 0;
  private isLocked = false;
  private cancelWait: (() => void) | null = null;
  private cancelLockLimit: (() => void) | null = null;

  constructor(
    private readonly program: Program,
    private readonly host: InterpreterHost,
  ) {
    this.rules = RULES[program.dialect];
    this.terminal = new Terminal(host.grid, this.rules.firstPosition);
  }

  /** No function is waiting, and none has left the display locked. */
  get isIdle(): boolean {
    return this.cancelWait === null && !this.isLocked;
  }

  /** Whether a wait or a lock would make `raise` drop this event. */
  ignores(event: number): boolean {
    if (!this.rules.ignoresEventsWhileBusy || this.isIdle) return false;
    const body = this.program.functions.get(event) ?? [];
    return !beginsWith(body, "unlock") && (this.isLocked || !beginsWith(body, "abort"));
  }

  /** Runs the event's function, if the program has one, as the dialect's rules for waits and locks allow. */
  raise(event: number): void {
    if (!this.ignores(event)) this.insist(event);
  }

  /** Like `raise`, whatever a function is waiting for. */
  insist(event: number): void {
    if (!this.program.functions.has(event)) return;
    if (this.rules.ignoresEventsWhileBusy) this.isLocked = false;
    this.held.delete(event);
    this.held.add(event);
    if (!this.isLocked) this.settle();
  }

  stop(): void {
    this.cancelWait?.();
    this.cancelLockLimit?.();
  }

  /** Runs what is held, until something locks the display. */
  private settle(): void {
    for (const event of this.held) {
      if (this.isLocked) break;
      this.held.delete(event);
      this.cancelWait?.();
      this.event = event;
      this.run(this.program.functions.get(event) ?? [], 0, 0);
    }
    this.host.onDrawn();
  }

  private run(firstBody: readonly Statement[], firstIndex: number, stepsSoFar: number): void {
    this.cancelWait = null;
    const scope = this.host.scope();
    let [body, index, steps] = [firstBody, firstIndex, stepsSoFar];
    for (let statement = body[index++]; statement; statement = body[index++]) {
      const { tests, action } = statement;
      steps += 1 + tests.length;
      if (steps > MAX_STEPS) {
        this.cutOff(statement);
        break;
      }
      if (!tests.every((test) => holds(test, scope))) continue;
      if (action.type === "wait") {
        this.wait(integerOf(action.value, scope) * this.rules.waitUnitMs, body, index, steps);
        break;
      }
      if (action.type === "jump") [body, index] = [this.program.functions.get(integerOf(action.value, scope)) ?? [], 0];
      else this.perform(action, scope);
      if (action.type === "lock" && this.rules.lockEndsFunction) break;
    }
    this.limitLock();
  }

  private wait(delayMs: number, body: readonly Statement[], index: number, steps: number): void {
    this.cancelWait = this.host.clock.after(Math.max(0, Math.min(delayMs, MAX_TIMER_MS)), () => {
      this.run(body, index, delayMs < SHORTEST_REAL_WAIT_MS ? steps : 0);
      this.settle();
    });
  }

  private cutOff({ line, column }: Statement): void {
    this.isLocked = false;
    const message = `an endless loop was cut off, after ${MAX_STEPS} commands: put a W() in it`;
    this.host.onCutOff(new TextError(message, line, column));
  }

  /** In Barix's dialect a lock may rightly last all night, as from standby to its end, if an event can undo it. */
  private get isLockMeantToLast(): boolean {
    if (!this.rules.ignoresEventsWhileBusy || EVENTS_BEFORE_BARIX_RESTARTS.includes(this.event)) return false;
    return this.program.functions.values().some((body) => beginsWith(body, "unlock"));
  }

  /** Counts from the first L(), so that a loop which locks again and again cannot hold the display either. */
  private limitLock(): void {
    if (!this.isLocked || this.isLockMeantToLast) {
      this.cancelLockLimit?.();
      this.cancelLockLimit = null;
      return;
    }
    this.cancelLockLimit ??= this.host.clock.after(MAX_LOCK_MS, () => {
      this.cancelLockLimit = null;
      this.isLocked = false;
      if (this.rules.ignoresEventsWhileBusy) this.raise(DisplayEvent.status);
      this.settle();
    });
  }

  /** Only the program's own strings and numbers go through the terminal: other text can hold no escape code. */
  private perform(action: Action, scope: Scope): void {
    const { terminal } = this;
    switch (action.type) {
      case "print":
        if ("literal" in action.text) terminal.write(action.text.literal);
        else terminal.writePlain(stringOf(action.text, scope));
        break;
      case "printLine":
        terminal.writePlain(lineOf(action.source, scope));
        break;
      case "printInteger":
        terminal.write(padded(integerOf(action.value, scope), integerOf(action.width, scope), action.padding));
        break;
      case "scroll":
        terminal.scroll(stringOf(action.text, scope), integerOf(action.width, scope));
        break;
      case "abort":
        // The wait ended when this function began.
        if (this.rules.abortStopsScrolling) this.host.grid.stopScrolling();
        break;
      case "backlight":
        this.host.grid.setBacklight(integerOf(action.value, scope));
        break;
      case "lock":
      case "unlock":
        this.isLocked = action.type === "lock";
    }
  }
}
