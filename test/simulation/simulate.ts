import { describePlayerEvent } from "../../src/player/describe-event.ts";
import { Judge, SETTLED_AFTER_MS, Violation } from "./judge.ts";
import { settingsOf, Weather } from "./weather.ts";

/** Time for the last connection's quirk to show, and for the judge to look. */
const CALM_SECONDS = SETTLED_AFTER_MS / 1000 + 10;

/** Plays the seed's weather and then a calm, and stops at the first broken promise. */
export async function simulate(seed: number, seconds: number, settings = settingsOf(seed)) {
  const weather = new Weather(seed, settings);
  const { rig } = weather;
  const judge = new Judge(rig);
  let switches = 0;
  let playerLog: string[] = [];
  rig.onStep = () => {
    for (const event of rig.events.splice(0)) {
      if (event.type === "on-air") {
        switches++;
        judge.noteOnAir(event.source);
      }
      if (event.type !== "title")
        playerLog = [
          ...playerLog.slice(-19),
          `${(event.atMs / 1000).toFixed(2)} s:   player: ${describePlayerEvent(event)}`,
        ];
    }
    weather.step();
    judge.step();
  };
  const violation = await rig
    .runTo(seconds)
    .then(() => {
      weather.calm();
      return rig.runTo(seconds + CALM_SECONDS);
    })
    .then(
      () => null,
      (error) => (error instanceof Violation ? error.message : Promise.reject(error)),
    );
  return {
    violation,
    seconds: rig.nowMs / 1000,
    faults: weather.faults,
    switches,
    excusedMs: judge.excusedMs,
    longestDelaySeconds: judge.longestDelayMs / 1000,
    log: [...weather.log, ...playerLog].sort((a, b) => Number.parseFloat(a) - Number.parseFloat(b)),
  };
}
