import { URL_NAMES } from "../../../src/settings/urls.ts";
import { MAIN_HZ } from "../../support/programme.ts";
import { startServe } from "../../support/serve.ts";
import { startStation } from "../../support/station.ts";
import { basic } from "../../support/test-box.ts";
import { VirtualCard } from "../../support/virtual-card.ts";
import { quantile } from "../figures.ts";
import type { Scenario } from "./scenario.ts";
import { playSteadily, prepareStations } from "./stream-scenarios.ts";
import { SETTLED_SECONDS, type Trial } from "./trial.ts";

const END_SECONDS = 40;
const POLL_MS = 1000;
const COMMON = { set: "ten_times", prepare: prepareStations };

function sources(name: string, count: number): Scenario {
  async function run(trial: Trial) {
    const dead = trial.held.use(await startStation());
    dead.set("killed");
    const deadUrls = Array.from({ length: count - 1 }, (_, index) => `${dead.url}?${index}`);
    return playSteadily(trial, deadUrls);
  }
  const about = `${count} sources, all dead but the last`;
  return {
    ...COMMON,
    name,
    about,
    round: name,
    players: [count > URL_NAMES.length ? "steadycast-play" : "steadycast", "mpd"],
    run,
  };
}

/** Returns how long each answer took, in milliseconds. */
async function poll(url: string, trial: Trial) {
  const answersMs: number[] = [];
  for (await Bun.sleep(POLL_MS * Math.random()); trial.now() < END_SECONDS; await Bun.sleep(POLL_MS)) {
    const askedMs = performance.now();
    const answer = await fetch(`${url}/api/status`, { headers: basic() });
    const text = await answer.text();
    if (!answer.ok) throw new Error(`the status was refused: ${text}`);
    if (trial.now() > SETTLED_SECONDS) answersMs.push(performance.now() - askedMs);
  }
  return answersMs;
}

function clients(name: string, count: number): Scenario {
  async function run(trial: Trial) {
    const [card, station] = [new VirtualCard(), trial.held.use(await startStation())];
    const box = await startServe({ url1: station.url, output_device: "card", volume: 100 }, { card });
    trial.adopt(card, box.process);
    await box.status();
    const liveUrl = `${box.url.replace("http", "ws")}/api/live`;
    const pages = Array.from({ length: count }, () => new WebSocket(liveUrl, { headers: basic() }));
    const pollers = Array.from({ length: count }, () => poll(box.url, trial));
    const [cost, ...answers] = await Promise.all([trial.costUntil(END_SECONDS), ...pollers]);
    if (pages.some((page) => page.readyState !== WebSocket.OPEN)) throw new Error("a WebSocket was closed");
    return () => {
      const heard = trial.heard(SETTLED_SECONDS, END_SECONDS - 1);
      const answer = quantile(answers.flat(), 0.99);
      return { silence: heard.longestSilenceMs(), clicks: heard.clicks(MAIN_HZ), answer, ...cost };
    };
  }
  return { ...COMMON, name, about: `serve, ${count} open pages and ${count} pollers`, players: ["steadycast"], run };
}

export const LOAD_SCENARIOS: Scenario[] = [
  sources("usual_sources", 3),
  sources("ten_sources", 30),
  clients("usual_clients", 3),
  clients("ten_clients", 30),
];
