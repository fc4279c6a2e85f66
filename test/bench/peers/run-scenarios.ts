import type { PlayerName } from "./players.ts";
import type { Result, Scenario } from "./scenario.ts";
import { Trial } from "./trial.ts";

type Entry = Omit<Result, "figures">;

/** Each player starts once the one before it sounds, so that no two heavy starts fall together. */
async function runRound(entries: Entry[]): Promise<Result[]> {
  for (const scenario of new Set(entries.map((entry) => entry.scenario))) scenario.prepare?.();
  const running = [];
  for (const entry of entries) {
    const trial = new Trial(entry.player);
    const judging = entry.scenario.run(trial).finally(() => trial.held.dispose());
    running.push(judging.then((judge) => ({ entry, trial, judge })));
    if (entries.length > 1) await trial.untilStarted();
  }
  return (await Promise.all(running)).map(({ entry, trial, judge }) => {
    if (trial.firstSound() === null)
      console.error(`${entry.player} never sounded in ${entry.scenario.name}. It said:\n${trial.process.output}`);
    return { ...entry, figures: judge() };
  });
}

/** Says on standard error what is running. */
export async function runScenarios(scenarios: readonly Scenario[], players: readonly PlayerName[]) {
  const entries = scenarios.flatMap((scenario) =>
    scenario.players.filter((player) => players.includes(player)).map((player) => ({ scenario, player })),
  );
  const rounds = Map.groupBy(entries, ({ scenario, player }) => scenario.round ?? `${scenario.name}, ${player}`);
  const results: Result[] = [];
  for (const [index, [name, round]] of [...rounds].entries()) {
    console.error(`Round ${index + 1} of ${rounds.size}: ${name}`);
    // Liquidsoap's start takes a core for seconds, which is best over before the others are listened to.
    const isHeavy = ({ player }: Entry) => Number(player === "liquidsoap");
    results.push(...(await runRound(round.toSorted((a, b) => isHeavy(b) - isHeavy(a)))));
  }
  return results.toSorted((a, b) => scenarios.indexOf(a.scenario) - scenarios.indexOf(b.scenario));
}
