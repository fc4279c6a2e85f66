import type { LiveStation } from "../../../src/demo/live-station.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile } from "../../support/programme.ts";
import { blip, PROGRAMME_SECONDS, startStation } from "../../support/station.ts";
import type { PlayerName } from "./players.ts";
import type { Scenario } from "./scenario.ts";
import { SETTLED_SECONDS, type Trial } from "./trial.ts";

export const FAULT_SECONDS = 16;
export const STREAM_PLAYERS: PlayerName[] = ["steadycast", "mpd", "mpv", "mpg123", "liquidsoap"];

export function prepareStations() {
  for (const hz of [MAIN_HZ, BACKUP_HZ]) programmeFile(hz, PROGRAMME_SECONDS);
  programmeFile(0, 1);
}

const COMMON = { players: STREAM_PLAYERS, prepare: prepareStations };

export function onAir(trial: Trial, at: number) {
  const hz = trial.heard(at - 0.5, at).pitch();
  if (hz === 0) return "silence";
  return Math.abs(hz - MAIN_HZ) < Math.abs(hz - BACKUP_HZ) ? "main" : "backup";
}

/** Plays the last of the URLs, which is healthy. */
export async function playSteadily(trial: Trial, failingUrls: string[] = []) {
  trial.play([...failingUrls, trial.held.use(await startStation()).url]);
  await trial.allowForStart();
  const cost = await trial.costUntil(40);
  return () => {
    const heard = trial.heard(SETTLED_SECONDS, 39);
    const firstSound = trial.firstSound();
    return { firstSound, silence: heard.longestSilenceMs(), clicks: heard.clicks(MAIN_HZ), ...cost };
  };
}

function failOver(fail: (main: LiveStation, trial: Trial) => unknown): Scenario["run"] {
  return async (trial) => {
    const [main, backup] = [
      trial.held.use(await startStation()),
      trial.held.use(await startStation({ hz: BACKUP_HZ })),
    ];
    trial.play([main.url, backup.url]);
    await trial.allowForStart();
    await trial.until(FAULT_SECONDS);
    await fail(main, trial);
    await trial.until(45);
    return () => {
      const before = onAir(trial, FAULT_SECONDS);
      return {
        silence: trial.heard(SETTLED_SECONDS, 44).longestSilenceMs(),
        backup: backup.sentBytes / 1000,
        endsOn: onAir(trial, 44) + (before === "main" ? "" : ` (${before} before the fault)`),
      };
    };
  };
}

async function dieAndReturn(main: LiveStation, trial: Trial) {
  main.set("killed");
  await trial.until(FAULT_SECONDS + 10);
  main.set("healthy");
}

async function dropListeners(trial: Trial) {
  const station = trial.held.use(await startStation());
  trial.play([station.url]);
  await trial.allowForStart();
  await trial.until(FAULT_SECONDS);
  await blip(station);
  await trial.until(30);
  return () => {
    const [heard, endsOn] = [trial.heard(SETTLED_SECONDS, 29), onAir(trial, 29)];
    const jump = endsOn !== "silence" && heard.timingMarks().length >= 5 ? heard.largestJumpMs() : null;
    return { silence: heard.longestSilenceMs(), clicks: heard.clicks(MAIN_HZ), jump, endsOn };
  };
}

export const STREAM_SCENARIOS: Scenario[] = [
  { ...COMMON, name: "steady", about: "A healthy 128 kbit/s MP3 stream", run: (trial) => playSteadily(trial) },
  {
    ...COMMON,
    name: "idle_paging",
    about: "The same, while nobody pages",
    round: "idle paging",
    players: ["steadycast", "steadycast-port", "steadycast-zones"],
    run: (trial) => playSteadily(trial),
  },
  {
    ...COMMON,
    name: "reset",
    about: "The main server dies",
    round: "lost servers",
    run: failOver((main) => main.set("killed")),
  },
  {
    ...COMMON,
    name: "hang",
    about: "The main server hangs",
    round: "lost servers",
    run: failOver((main) => main.set("hung")),
  },
  {
    ...COMMON,
    name: "dead_air",
    about: "The main server sends silence",
    round: "bad servers",
    players: [...STREAM_PLAYERS, "steadycast-2s"],
    run: failOver((main) => main.set("silent")),
  },
  {
    ...COMMON,
    name: "comeback",
    about: "The main server is away for 10 s",
    round: "bad servers",
    run: failOver(dieAndReturn),
  },
  { ...COMMON, name: "blip", about: "The only server is away for 0.3 s", round: "bad servers", run: dropListeners },
];
