import type { Clock } from "../../common/clock.ts";
import { TextError } from "../../text/encoding.ts";
import type { Grid } from "../display/grid.ts";
import { Terminal } from "../display/terminal.ts";
import { holds, integerOf, lineOf, type Scope, stringOf } from "./evaluate.ts";
import type { Action, Program, Statement } from "./language.ts";

/** Many times what fills a display, and run in a few milliseconds. */
const MAX_STEPS = 2_000;
/** A shorter wait shows nothing on an LCD, so a loop around it still counts as endless. */
const SHORTEST_REAL_WAIT_MS = 50;
/** A forgotten U() must not freeze the display for good. */
const MAX_LOCK_MS = 60_000;
/** Wider than any display. */
const MAX_WIDTH = 80;

export interface InterpreterHost {
  readonly clock: Clock;
  readonly grid: Grid;
  scope(): Scope;
  /** The grid may have changed. */
  onDrawn(): void;
  onCutOff(error: TextError): void;
}

/** Runs one function of a DILL program at a time. */
export class Interpreter {
  private readonly terminal: Terminal;
  /** Events that came while the display was locked, oldest first. */
  private readonly held = new Set<number>();
  private isLocked = false;
  private cancelWait: (() => void) | null = null;
  private cancelLockLimit: (() => void) | null = null;

  constructor(
    private readonly program: Program,
    private readonly host: InterpreterHost,
  ) {
    this.terminal = new Terminal(host.grid);
  }

  /** No function is waiting, and none has left the display locked. */
  get isIdle(): boolean {
    return this.cancelWait === null && !this.isLocked;
  }

  /** Runs the event's function, if the program has one: now, or when the display is unlocked. */
  raise(event: number): void {
    if (!this.program.functions.has(event)) return;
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
        this.wait(integerOf(action.value, scope), body, index, steps);
        break;
      }
      if (action.type === "jump") [body, index] = [this.program.functions.get(integerOf(action.value, scope)) ?? [], 0];
      else this.perform(action, scope);
    }
    this.limitLock();
  }

  private wait(delayMs: number, body: readonly Statement[], index: number, steps: number): void {
    this.cancelWait = this.host.clock.after(Math.max(0, delayMs), () => {
      this.run(body, index, delayMs < SHORTEST_REAL_WAIT_MS ? steps : 0);
      this.settle();
    });
  }

  private cutOff({ line, column }: Statement): void {
    this.isLocked = false;
    this.host.onCutOff(new TextError(`an endless loop was cut off, after ${MAX_STEPS} commands`, line, column));
  }

  /** Counts from the first L(), so that a loop which locks again and again cannot hold the display either. */
  private limitLock(): void {
    if (!this.isLocked) {
      this.cancelLockLimit?.();
      this.cancelLockLimit = null;
      return;
    }
    this.cancelLockLimit ??= this.host.clock.after(MAX_LOCK_MS, () => {
      this.cancelLockLimit = null;
      this.isLocked = false;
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
        terminal.write(
          `${integerOf(action.value, scope)}`.padStart(Math.min(integerOf(action.width, scope), MAX_WIDTH)),
        );
        break;
      case "scroll":
        terminal.scroll(stringOf(action.text, scope), integerOf(action.width, scope));
        break;
      case "stopScrolling":
        this.host.grid.stopScrolling();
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
