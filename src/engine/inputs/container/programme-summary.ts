/** One programme of a transport stream, for the status and for `probe`. */
export interface ProgrammeSummary {
  readonly number: number;
  readonly name: string;
  readonly audio: readonly {
    readonly pid: number;
    readonly codec: string;
    readonly language: string;
    readonly isPlaying: boolean;
  }[];
}
