import type { VNode } from "preact";
import type { Status, WithProblem } from "../../device/status/status.ts";
import { isUnusedStick } from "../../device/status/unused-stick.ts";
import type { Condition, SourceReport, StandbyReason } from "../../sources/source.ts";
import type { Wait } from "../../sources/stream/connection.ts";
import { log } from "../box/link.ts";
import { Card } from "../parts/card.tsx";
import { counted, describeBuffer, describeFormat, sentence, type Tone, timeOf } from "../words.ts";
import { ForwardLine } from "./forward-line.tsx";

type Report = WithProblem<SourceReport>;
type State = readonly [word: string, tone: Tone];

const STATES: Readonly<Record<Condition, State>> = {
  off: ["In reserve", "quiet"],
  starting: ["Connecting", "warning"],
  sound: ["Ready", "good"],
  trouble: ["Failing", "bad"],
  ended: ["Played out", "quiet"],
};

const WAITS: Readonly<Record<Wait, string>> = {
  "backing-off": "Next try in",
  opening: "Waiting for an answer",
  "awaiting-burst": "Waiting for audio",
  "finding-overlap": "Rejoining the stream",
  "caught-up": "Waiting for new audio",
  "awaiting-audio": "Waiting for audio",
  streaming: "",
  stalled: "Stalled",
};

const STANDBY_REASONS: Readonly<Record<StandbyReason, string>> = {
  trouble: "Connected because a better source is in trouble",
  "hot-standby": "Connected as a hot standby",
  "short-buffer": "Connected because the buffer on air is short",
  "slow-to-start": "Connected because it is slow to start",
  pause: "Connected because the programme has paused",
  check: "Being checked",
};

function describeCover({ coveredMs, wantedMs }: NonNullable<Report["cover"]>): string {
  return `Dead air covered: ${Math.floor(coveredMs / 1000)} of ${Math.floor(wantedMs / 1000)} s`;
}

function describeLoudness({ lufs, gainDb, problem }: NonNullable<Report["loudness"]>): string | null {
  return problem ?? (lufs === null ? null : `${lufs.toFixed(0)} LUFS, levelled by ${gainDb.toFixed(1)} dB`);
}

function describeWait({ state, remainingMs }: NonNullable<Report["connection"]>): string {
  return state === "backing-off" ? `${WAITS[state]} ${Math.ceil(remainingMs / 1000)} s` : WAITS[state];
}

function describeSrt({ peer, roundTripMs, latencyMs, lost, resent, dropped }: NonNullable<Report["srt"]>): string {
  const link = `SRT from ${peer}, round trip ${Math.round(roundTripMs)} ms, latency ${latencyMs} ms`;
  return peer && `${link} · ${lost} lost, ${resent} resent, ${dropped} dropped`;
}

function describeProgramme({ programmes = [], packets }: Report): string {
  const playing = programmes.find(({ audio }) => audio.some(({ isPlaying }) => isPlaying));
  if (!playing) return "";
  const pid = playing.audio.find(({ isPlaying }) => isPlaying)?.pid;
  const gaps = packets?.continuityGaps ? `, ${counted(packets.continuityGaps, "gap")}` : "";
  return `Programme ${playing.number}${playing.name && ` (${playing.name})`}, PID ${pid}${gaps}`;
}

function factsOf(report: Report): string {
  const { condition, bufferMs, format, reconnects, packets, fault, connection, check, cover, loudness } = report;
  const hasAudio = condition !== "off" && bufferMs > 0;
  return [
    fault && `Error ${fault.code}`,
    connection && describeWait(connection),
    hasAudio && `Buffer ${describeBuffer(bufferMs)}`,
    hasAudio && cover && describeCover(cover),
    hasAudio && loudness && describeLoudness(loudness),
    report.standbyReason && STANDBY_REASONS[report.standbyReason],
    report.isInStep && "In step with the source on air",
    condition === "off" && check && `Checked at ${timeOf(check.timeMs)}${fault ? "" : ": it has sound"}`,
    hasAudio && format && describeFormat(format),
    reconnects > 0 && counted(reconnects, "reconnect"),
    hasAudio && describeProgramme(report),
    report.srt && describeSrt(report.srt),
    !report.srt &&
      packets?.received &&
      `${counted(packets.received, "packet")}, ${packets.lost} lost, ${packets.late} late`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** The status holds only what is wrong now. What was wrong before is in the log. */
function lastError(subject: string): string {
  const start = `${subject} failed, `;
  const entry = log.value.findLast(({ type, text }) => type === "source-failed" && text.startsWith(start));
  return entry ? sentence(`Last failed at ${timeOf(entry.timeMs)}, ${entry.text.slice(start.length)}`) : "";
}

interface RowProps {
  readonly mark: string;
  readonly name: string;
  /** What the log calls it. */
  readonly subject: string;
  readonly report: Report;
  readonly state: State;
}

function Row({ mark, name, subject, report, state: [word, tone] }: RowProps): VNode {
  const { fault } = report;
  return (
    <li class="source">
      <span class="mark">{mark}</span>
      <p class="url">{name}</p>
      <span class={`badge ${tone}`}>{word}</span>
      <div class="details">
        <p class="muted">{factsOf(report)}</p>
        {fault ? (
          <p class={report.condition === "off" || tone === "quiet" ? "muted" : "problem"}>{sentence(fault.message)}</p>
        ) : (
          <p class="muted">{lastError(subject)}</p>
        )}
      </div>
    </li>
  );
}

function stateOf(source: Status["sources"][number], status: Status): State {
  const { onAir, transport } = status;
  if (isUnusedStick(source, status)) return ["No stick", "quiet"];
  if (transport === "stop") return ["Stopped", "quiet"];
  if (source.condition === "off" && source.fault) return ["Would not play", "warning"];
  if (source.number !== onAir) return STATES[source.condition];
  return transport === "pause" ? ["Paused", "quiet"] : ["On air", source.fault ? "warning" : "good"];
}

function pagingState({ fault, bufferMs }: Report, isOnAir: boolean): State {
  if (isOnAir) return ["On air", "good"];
  return fault ? STATES.trouble : bufferMs > 0 ? ["Interrupted", "warning"] : ["Waiting", "quiet"];
}

function Output({ output }: Pick<Status, "output">): VNode {
  const facts = [output.name || output.device, `${output.rateHz / 1000} kHz`, counted(output.underruns, "underrun")];
  return <p class="muted foot">Output: {output.fault ? output.fault.message : facts.join(" · ")}</p>;
}

export function Sources({ status }: { status: Status }): VNode {
  return (
    <Card title="Sources" tools={<a href="#settings">Edit</a>}>
      <ul class="lines">
        {status.sources.map((source) => (
          <Row
            key={source.number}
            mark={String(source.number)}
            name={source.url}
            subject={`source ${source.number}`}
            report={source}
            state={stateOf(source, status)}
          />
        ))}
        {status.zones.map((zone) => (
          <Row
            key={`zone ${zone.number}`}
            mark={`Z${zone.number}`}
            name={`${zone.name}${zone.isEmergency ? " (emergency)" : ""}, ${zone.url.split("?")[0]}`}
            subject={`the zone "${zone.name}"`}
            report={zone}
            state={pagingState(zone, zone.isOnAir)}
          />
        ))}
        {status.priority && (
          <Row
            mark="P"
            name="Priority port"
            subject="the priority port"
            report={status.priority}
            state={pagingState(
              status.priority,
              status.message === "priority" && !status.zones.some((zone) => zone.isOnAir),
            )}
          />
        )}
      </ul>
      <Output output={status.output} />
      <ForwardLine forward={status.forward} />
    </Card>
  );
}
