import type { FeatureContext } from "../../device/features/feature.ts";
import { readOwnerFile } from "../../device/store/owner-files.ts";
import { withPresetNames } from "../../settings/presets.ts";
import type { Program, Variables } from "../dill/language.ts";
import { readChannelNames, readNames, readProgram } from "../file-kinds.ts";
import { describeFileFault, OwnerFile, watchStateFiles } from "../owner-file.ts";
import type { Problems } from "../problems.ts";
import { Grid } from "./grid.ts";
import { Presenter } from "./presenter.ts";
import { type Screen, ScreenKeeper } from "./screen.ts";

export interface DisplaySpec {
  readonly fileName: string;
  readonly builtIn: string;
  /** As in `16x2`. */
  readonly size: string;
  variables(): Variables;
  onDrawn?(): void;
}

/** A grid, the `.ddf` file that draws on it, and the screen that shows it, if there is one. */
export class Display {
  readonly grid: Grid;
  file!: OwnerFile<Program>;
  private presenter: Presenter | null = null;
  private readonly keepers: ScreenKeeper[] = [];
  private lineFiles = new Map<string, readonly string[]>();

  private constructor(
    private readonly context: FeatureContext,
    private readonly problems: Problems,
    private readonly spec: DisplaySpec,
  ) {
    const [columns = 0, rows = 0] = spec.size.split("x").map(Number);
    this.grid = new Grid({ columns, rows }, context.device.clock);
  }

  static async open(context: FeatureContext, problems: Problems, spec: DisplaySpec): Promise<Display> {
    const display = new Display(context, problems, spec);
    const file: OwnerFile<Program> = await OwnerFile.open(context, problems, {
      name: spec.fileName,
      builtIn: spec.builtIn,
      parse: readProgram,
      onChange: () => display.run(file.content),
    });
    display.file = file;
    await display.run(file.content);
    const isRead = (name: string): boolean => file.content.files.has(name);
    watchStateFiles(context, isRead, () => display.readLineFiles(file.content));
    context.onStop(() => display.presenter?.stop());
    return display;
  }

  raise(event: number): void {
    this.presenter?.raise(event);
  }

  /** Shows the grid on a screen from now on. `report` is told why that fails, or null while it works. */
  attach(open: () => Promise<Screen>, report: (problem: string | null) => void): void {
    const keeper = new ScreenKeeper({ clock: this.context.device.clock, grid: this.grid, open, report });
    this.keepers.push(keeper);
    this.context.onStop(() => keeper.stop());
  }

  private async run(program: Program): Promise<void> {
    const { context, grid, problems, spec } = this;
    await this.readLineFiles(program);
    if (context.signal.aborted) return;
    this.presenter?.stop();
    grid.reset();
    this.drawn();
    const loopPart = `loop in ${spec.fileName}`;
    let hasLooped = false;
    problems.set(loopPart, null);
    this.presenter = new Presenter(program, {
      clock: context.device.clock,
      grid,
      scope: () => ({ variables: spec.variables(), files: this.filesWithPresets() }),
      onDrawn: () => this.drawn(),
      onCutOff(error) {
        if (!hasLooped) problems.set(loopPart, error.at(spec.fileName));
        hasLooped = true;
      },
    });
  }

  private filesWithPresets(): ReadonlyMap<string, readonly string[]> {
    const names = withPresetNames(this.lineFiles.get("channels.ini") ?? [], this.context.device.settings());
    return new Map(this.lineFiles).set("channels.ini", names);
  }

  private drawn(): void {
    for (const keeper of this.keepers) keeper.redraw();
    this.spec.onDrawn?.();
  }

  /** A file that is missing has no lines, which a program can test for. */
  private async readLineFiles(program: Program): Promise<void> {
    const { device } = this.context;
    const files = new Map<string, readonly string[]>();
    let problem: string | null = null;
    for (const name of program.files) {
      try {
        const bytes = (await readOwnerFile(device.files, name)) ?? new Uint8Array();
        const read = name === "channels.ini" ? readChannelNames : readNames;
        files.set(name, read(bytes, device.settings().title_charset));
      } catch (thrown) {
        problem ??= describeFileFault(name, thrown);
      }
    }
    this.lineFiles = files;
    this.problems.set(`files of ${this.spec.fileName}`, problem);
  }
}
