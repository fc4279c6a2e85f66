import { Interpreter, type InterpreterHost } from "../dill/interpreter.ts";
import { DisplayEvent, type Program } from "../dill/language.ts";

const GREETING_MS = 1_000;
/** Time to read an address, which the events of a stream that is starting would otherwise wipe at once. */
const ADDRESS_MS = 3_000;
/** What the box reports of its own accord, as against what a person has just done. */
const REPORTS: readonly number[] = [DisplayEvent.status, DisplayEvent.title, DisplayEvent.notice];

/** Feeds a program its events, beginning with the greeting and the address, each of which is given time to be read. */
export class Presenter {
  private readonly interpreter: Interpreter;
  private cancelHold: (() => void) | null = null;

  constructor(
    private readonly program: Program,
    private readonly host: InterpreterHost,
  ) {
    this.interpreter = new Interpreter(program, host);
    this.hold(DisplayEvent.greeting, GREETING_MS, () => this.raise(DisplayEvent.address));
  }

  raise(event: number): void {
    if (event === DisplayEvent.address) this.hold(event, ADDRESS_MS, () => this.report());
    else if (event === DisplayEvent.bitrate) {
      // It only refreshes a figure, so it must not end a function that shows something else.
      if (!this.cancelHold && this.interpreter.isIdle) this.interpreter.raise(event);
    } else if (!this.cancelHold) this.interpreter.raise(event);
    else if (!REPORTS.includes(event) && this.program.functions.has(event)) {
      this.release();
      this.report();
      this.interpreter.raise(event);
    }
  }

  stop(): void {
    this.release();
    this.interpreter.stop();
  }

  private hold(event: number, durationMs: number, next: () => void): void {
    this.release();
    this.interpreter.raise(event);
    const end = (): void => {
      this.cancelHold = null;
      next();
    };
    if (this.program.functions.has(event)) this.cancelHold = this.host.clock.after(durationMs, end);
    else end();
  }

  private release(): void {
    this.cancelHold?.();
    this.cancelHold = null;
  }

  /** Makes up for the reports that were held back. */
  private report(): void {
    this.interpreter.raise(DisplayEvent.status);
    this.interpreter.raise(DisplayEvent.title);
    if (this.host.scope().variables.notice !== "") this.interpreter.raise(DisplayEvent.notice);
  }
}
