import type { LineSpec } from "../../engine/inputs/input-spec.ts";
import { Field } from "../../engine/inputs/live/live-cells.ts";
import { LiveReport } from "../live-report.ts";
import type { Location } from "../scheme.ts";
import type { Condition, Source, SourceHost, SourceReport } from "../source.ts";

/** The value of `line_gain` that leaves the level alone. */
const UNITY_GAIN = 64;

export type LineRequest = Pick<LineSpec, "device" | "bufferMs">;

/** The control thread's half of a line input. */
export class LineSource implements Source {
  readonly input: LineSpec;
  readonly needsStandby = true;
  private readonly live: LiveReport;

  constructor(
    { target }: Location<LineRequest>,
    private readonly host: SourceHost,
  ) {
    this.live = new LiveReport(host);
    this.input = { kind: "line", ...target, memory: this.live.memory };
  }

  get condition(): Condition {
    return this.live.condition;
  }

  tick({ isWanted }: { readonly isWanted: boolean }): void {
    this.live.status.set(Field.gain, this.host.settings().line_gain / UNITY_GAIN);
    this.live.tick(isWanted, this.input.bufferMs);
  }

  report(): SourceReport {
    return this.live.report();
  }

  close(): void {}
}

export function createSource(location: Location<LineRequest>, host: SourceHost): Source {
  return new LineSource(location, host);
}
