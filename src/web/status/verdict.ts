import type { Status } from "../../device/status/status.ts";
import { isUnusedStick } from "../../device/status/unused-stick.ts";
import { weekdayOf } from "../schedule/rule-words.ts";
import { describeDuration, sentence, type Tone } from "../words.ts";

/** Longer than the gap between two tracks. */
const DEAD_AIR_MS = 3_000;

type Source = Status["sources"][number];

/** Is it playing, and if not, why? */
export interface Verdict {
  readonly tone: Tone;
  readonly headline: string;
  readonly reason: string;
  /** Where the cure most likely is. */
  readonly remedy?: readonly [href: string, text: string];
}

const SET_SOURCES = ["#settings", "Set the sources"] as const;

const MESSAGES = {
  priority: "A paging call is coming in.",
  triggered: "A stored message is playing.",
  announcement: "An announcement is playing.",
  clip: "The test tone or the spoken address is playing.",
} as const;

function trouble({ number, fault }: Source): string {
  return fault ? sentence(`Source ${number}: ${fault.message}`) : `Source ${number} is not delivering.`;
}

/** A box out of its packing has nothing to play, and nothing wrong with it. */
export function hasNoStation(status: Status): boolean {
  return status.sources.every((source) => isUnusedStick(source, status));
}

function whyHalted(status: Status): Verdict | null {
  const { isStandby, transport, state } = status;
  const { now, next = [] } = status.sections.schedule ?? {};
  if (isStandby && now?.action === "standby") {
    const opens = next.find(({ action }) => action === "play")?.time;
    const until = opens ? ` until ${weekdayOf(opens.slice(0, 10))} ${opens.slice(11, 16)}` : "";
    const reason = `The schedule has it closed${until}. Press Play to wake it.`;
    return { tone: "quiet", headline: "Standby", reason, remedy: ["#schedule", "See the schedule"] };
  }
  if (isStandby) return { tone: "quiet", headline: "Standby", reason: "Press Play to wake it." };
  if (transport === "stop") return { tone: "quiet", headline: "Stopped", reason: "Press Play to start." };
  if (transport === "pause") return { tone: "quiet", headline: "Paused", reason: "Press Play to go on." };
  if (hasNoStation(status))
    return { tone: "quiet", headline: "No station yet", reason: "The box is ready.", remedy: ["#guide", "Set it up"] };
  if (state !== "idle") return null;
  return { tone: "quiet", headline: "Finished", reason: "The list has played out, and repeat is off." };
}

function whyNothingOnAir(status: Status): Verdict {
  const sources = status.sources.filter((source) => !isUnusedStick(source, status));
  const starting = sources.find((source) => source.condition === "starting" && !source.fault);
  const failed = sources.find((source) => source.fault && source.condition !== "off");
  if (failed && !starting) {
    const reason = `${trouble(failed)}${sources.length > 1 ? " No other source delivers." : ""} The box keeps trying.`;
    return { tone: "bad", headline: "Not playing", reason, remedy: SET_SOURCES };
  }
  const waiting = starting ? `Waiting for audio from source ${starting.number}.` : "Waiting for audio.";
  return { tone: "warning", headline: "Connecting", reason: failed ? `${trouble(failed)} ${waiting}` : waiting };
}

function whyUnheard({ output, silentMs, onAir, isMuted, volume }: Status): Verdict | null {
  if (output.fault) {
    const reason = `${sentence(output.fault.message)} Listen plays it in this browser.`;
    return { tone: "bad", headline: "No sound card", reason };
  }
  if (silentMs > DEAD_AIR_MS) {
    const reason = `Source ${onAir} has had no sound for ${describeDuration(silentMs / 1000)}.`;
    return { tone: "bad", headline: "Silent", reason };
  }
  if (isMuted) return { tone: "warning", headline: "Muted", reason: `Source ${onAir} is on air.` };
  return volume === 0 ? { tone: "warning", headline: "Volume is 0", reason: `Source ${onAir} is on air.` } : null;
}

function howPlaying({ sources: [main], onAir }: Status): Verdict {
  if (!main || main.number === onAir) {
    return main?.fault
      ? { tone: "warning", headline: "Playing from the buffer", reason: trouble(main) }
      : { tone: "good", headline: "Playing", reason: "The main source is on air." };
  }
  const isBack = !main.fault && main.condition === "sound";
  const reason = isBack ? `Source ${main.number} is back, and will take over again.` : trouble(main);
  return { tone: "warning", headline: "Playing a backup", reason };
}

export function verdictOf(status: Status): Verdict {
  if (status.message && !status.output.fault)
    return { tone: "good", headline: "Playing a message", reason: MESSAGES[status.message] };
  const halted = whyHalted(status);
  if (halted) return halted;
  return status.state === "playing" ? (whyUnheard(status) ?? howPlaying(status)) : whyNothingOnAir(status);
}

/** A newcomer with no sound card listens in the browser, so in the demo a missing one hides nothing else. */
export function withoutCardFault(status: Status): Status {
  return { ...status, output: { ...status.output, fault: null } };
}
