import type { LineSpec } from "../../engine/inputs/line/line-spec.ts";
import { Field } from "../../engine/inputs/live/live-status.ts";
import { LiveReport } from "../live-report.ts";
import { bufferOption, parseUrlOptions } from "../live-url.ts";
import { type LiveLocation, percentDecode } from "../location.ts";
import type { Condition, Source, SourceHost, SourceReport } from "../source.ts";

/** There is no network to allow for, only the capture device's own steps. */
const AUTOMATIC_BUFFER_MS = 20;
/** The value of `line_gain` that leaves the level alone. */
const UNITY_GAIN = 64;

/** `line://[DEVICE][?buffer=MS]`. Throws a Fault that says what is wrong. */
export function parseLineUrl(location: LiveLocation): { readonly device: string; readonly bufferMs: number } {
  const [device = "", query = ""] = location.text.slice("line://".length).split(/\?(.*)/s);
  return {
    device: percentDecode(device).replace(/^\/+|\/+$/g, "") || "default",
    bufferMs: bufferOption(location, parseUrlOptions(location, query, ["buffer"])) ?? AUTOMATIC_BUFFER_MS,
  };
}

/** The control thread's half of a line input. */
export class LineSource implements Source {
  readonly input: LineSpec;
  readonly needsStandby = true;
  private readonly live: LiveReport;

  constructor(
    location: LiveLocation,
    private readonly host: SourceHost,
  ) {
    this.live = new LiveReport(host);
    this.input = { kind: "line", ...parseLineUrl(location), memory: this.live.memory };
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
