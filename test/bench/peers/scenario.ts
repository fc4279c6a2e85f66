import type { PlayerName } from "./players.ts";
import type { Trial } from "./trial.ts";

/**
 * Less is better. Two that differ by no more than `tie` are level, since runs differ by as much. With no `tie` they are
 * not compared: a player that never reaches the backup takes nothing from it.
 */
export const FIGURES = {
  firstSound: { label: "First sound", unit: "s", digits: 2, tie: 0.02 },
  delay: { label: "Input to ear", unit: "ms", digits: 1, tie: 1 },
  wander: { label: "Wander of the delay", unit: "ms", digits: 1, tie: 1 },
  silence: { label: "Longest silence", unit: "ms", digits: 0, tie: 2 },
  clicks: { label: "Clicks", unit: "", digits: 0, tie: 0 },
  jump: { label: "Repeated or skipped", unit: "ms", digits: 0, tie: 2 },
  step: { label: "Step in level", unit: "dB", digits: 1, tie: 1 },
  missed: { label: "Timing marks missed", unit: "", digits: 0, tie: 0 },
  underruns: { label: "Underruns", unit: "", digits: 0, tie: 0 },
  backup: { label: "Backup's traffic", unit: "kB", digits: 0, tie: null },
  answer: { label: "Slowest 1% of answers", unit: "ms", digits: 1, tie: 1 },
  cpu: { label: "CPU", unit: "% of a core", digits: 2, tie: 0.02 },
  memory: { label: "Resident memory", unit: "MB", digits: 0, tie: 1 },
};

export type FigureName = keyof typeof FIGURES;

/** A figure is null where there was too little sound to take it. */
export type Figures = Partial<Record<FigureName, number | null>> & { endsOn?: string };

export interface Scenario {
  readonly name: string;
  readonly about: string;
  /** Asking for this name runs every scenario that has it. Those with none make up the default run. */
  readonly set?: string;
  readonly players: readonly PlayerName[];
  /** All the trials of one round run side by side. With no round, each player has the machine to itself. */
  readonly round?: string;
  /** Slow work, done before any player of the round starts. */
  prepare?(): void;
  /** Gives the judging as a function, since that would hold up the senders of trials that are still running. */
  run(trial: Trial): Promise<() => Figures>;
}

export interface Result {
  readonly scenario: Scenario;
  readonly player: PlayerName;
  readonly figures: Figures;
}
