import { Background } from "../../support/background.ts";
import { freePort } from "../../support/free-port.ts";
import { MAIN_HZ, TIMING_MARKS } from "../../support/programme.ts";
import { quantile } from "../figures.ts";
import { exactWallMs, type Network, type Plan } from "./rtp-sender.ts";
import type { Scenario } from "./scenario.ts";
import { SETTLED_SECONDS, type Trial } from "./trial.ts";

/** For the player to listen, and the sender to make its packets. */
const LEAD_MS = 2000;
/** Under the shortest gap between marks, so that none is taken for another. */
const LONGEST_DELAY_SECONDS = 0.55;
const BAD_NETWORK = { loss: 0.02, jitterMs: 20 };

interface Conditions extends Network {
  readonly bufferMs: number;
  readonly seconds?: number;
  readonly ppm?: number;
  readonly paths?: number;
  readonly hasCost?: boolean;
}

/** From each mark at the sender's input to the same mark at the ear. */
function delaysOf(trial: Trial, sendStart: number, end: number) {
  const heardAt = trial.heard(0, end).timingMarks();
  const sentAt = TIMING_MARKS.map((time) => sendStart + time).filter(
    (time) => time > SETTLED_SECONDS && time < end - 1,
  );
  const delaysMs = sentAt.flatMap((sent) => {
    const heard = heardAt.find((time) => time > sent && time < sent + LONGEST_DELAY_SECONDS);
    return heard === undefined ? [] : 1000 * (heard - sent);
  });
  const wander = delaysMs.length > 0 ? Math.max(...delaysMs) - Math.min(...delaysMs) : null;
  return { delay: quantile(delaysMs, 0.5) ?? null, wander, missed: sentAt.length - delaysMs.length };
}

function overRtp({ bufferMs, seconds = 40, ppm = 0, paths = 1, hasCost, ...network }: Conditions) {
  async function run(trial: Trial) {
    const ports = Array.from({ length: paths }, freePort);
    trial.play([`rtp://${ports.map((port) => `127.0.0.1:${port}`).join("?also=")}`], { bufferMs, ppm });
    const plan: Plan = { ...network, ports, seconds, startMs: exactWallMs() + LEAD_MS };
    const sendStart = trial.now() + LEAD_MS / 1000;
    trial.held.use(new Background([process.execPath, `${import.meta.dir}/rtp-sender.ts`, JSON.stringify(plan)]));
    const cost = await trial.costUntil(seconds);
    return () => {
      const heard = trial.heard(SETTLED_SECONDS, seconds - 1);
      return {
        ...delaysOf(trial, sendStart, seconds - 1),
        silence: heard.longestSilenceMs(),
        clicks: heard.clicks(MAIN_HZ),
        underruns: trial.underruns(SETTLED_SECONDS),
        ...(hasCost ? cost : {}),
      };
    };
  }
  return { players: ["steadycast", "gstreamer"], round: hasCost ? undefined : "bad RTP", run } as const;
}

export const RTP_SCENARIOS: Scenario[] = [
  { name: "rtp", about: "PCM over RTP, 20 ms buffer", ...overRtp({ bufferMs: 20, hasCost: true }) },
  { name: "rtp_short", about: "PCM over RTP, 15 ms buffer", ...overRtp({ bufferMs: 15, hasCost: true }) },
  { name: "rtp_drift", about: "RTP, the card 500 ppm fast", ...overRtp({ bufferMs: 60, seconds: 50, ppm: 500 }) },
  { name: "rtp_loss", about: "RTP, 2% lost, 20 ms jitter", ...overRtp({ bufferMs: 60, ...BAD_NETWORK }) },
  {
    name: "rtp_two_paths",
    about: "RTP, two lossy paths fail in turn",
    ...overRtp({ bufferMs: 60, ...BAD_NETWORK, paths: 2, outageMs: 3000 }),
  },
];
