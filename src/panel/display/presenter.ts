import { Interpreter, type InterpreterHost } from "../dill/interpreter.ts";
import { DisplayEvent, type Program } from "../dill/language.ts";

const GREETING_MS = 1_000;
/** Time to read an address, which the events of a stream that is starting would otherwise wipe at once. */
const ADDRESS_MS = 3_000;
/** What the box reports of its own accord, as against what a person has just done. */
const REPORTS: readonly number[] = [DisplayEvent.status, DisplayEvent.title, DisplayEvent.notice];

interface Step {
  readonly event: number;
  run(): void;
}

/** Feeds a program its events, beginning with the greeting and the address, each of which is given time to be read. */
export class Presenter {
  private readonly interpreter: Interpreter;
  private cancelHold: (() => void) | null = null;
  /** The next step of the start, whose event the program would ignore just now. */
  private due: Step | null = null;

  constructor(
    private readonly program: Program,
    private readonly host: InterpreterHost,
  ) {
    this.interpreter = new Interpreter(program, {
      ...host,
      onDrawn: () => {
        host.onDrawn();
        this.runDue();
      },
    });
    const showAddress = (): void => this.showAddress();
    this.hold(DisplayEvent.greeting, GREETING_MS, { event: DisplayEvent.address, run: showAddress });
  }

  raise(event: number): void {
    if (this.interpreter.ignores(event)) return;
    if (event === DisplayEvent.address) this.showAddress();
    else if (event === DisplayEvent.bitrate) {
      // It only refreshes a figure, so it must not end a function that shows something else.
      if (!this.cancelHold && this.interpreter.isIdle) this.interpreter.raise(event);
    } else if (!this.cancelHold) this.interpreter.raise(event);
    else if (!REPORTS.includes(event) && this.program.functions.has(event)) {
      this.release();
      this.report();
      this.interpreter.insist(event);
    }
  }

  stop(): void {
    this.release();
    this.interpreter.stop();
  }

  private showAddress(): void {
    const first = REPORTS.find((event) => this.program.functions.has(event)) ?? DisplayEvent.status;
    this.hold(DisplayEvent.address, ADDRESS_MS, { event: first, run: () => this.report() });
  }

  private hold(event: number, durationMs: number, next: Step): void {
    this.release();
    this.interpreter.raise(event);
    const end = (): void => {
      this.due = next;
      this.runDue();
    };
    if (this.program.functions.has(event)) this.cancelHold = this.host.clock.after(durationMs, end);
    else end();
  }

  private runDue(): void {
    const { due } = this;
    if (due === null || (this.program.functions.has(due.event) && this.interpreter.ignores(due.event))) return;
    this.release();
    due.run();
  }

  private release(): void {
    this.due = null;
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
