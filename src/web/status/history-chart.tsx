import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { History } from "../../device/status/history.ts";
import { usePolled } from "../box/use-polled.ts";
import { Choices } from "../parts/buttons.tsx";
import { Card } from "../parts/card.tsx";
import { describeBuffer, describeDuration, timeOf } from "../words.ts";
import { type Chart, type Column, chartOf } from "./columns.ts";

const SPAN_SECONDS = { "10 min": 600, "1 h": 3600, "24 h": 86_400 } as const;
type Span = keyof typeof SPAN_SECONDS;
const SPANS = Object.keys(SPAN_SECONDS) as Span[];
/** Twice a step. */
const POLL_MS = 5_000;

function describeColumn({ agoSeconds, source, bufferMs, silentSeconds, gap }: Column): string {
  const time = timeOf(Date.now() - agoSeconds * 1000);
  if (gap) return `${time}: ${gap.lastSource ? `source ${gap.lastSource} until a power cut, and then off` : "off"}`;
  const onAir = source === 0 ? "nothing on air" : `source ${source}, buffer ${describeBuffer(bufferMs)}`;
  const silence = silentSeconds > 0 ? `, silent for ${describeBuffer(silentSeconds * 1000)}` : "";
  return `${time}: ${onAir}${silence}`;
}

interface LaneProps {
  readonly name: string;
  readonly note?: string;
  readonly columns: Chart["columns"];
  /** A column's class, and its height from 0 to 1. */
  readonly bar: (column: Column) => readonly [look: string, height: number];
}

function Lane({ name, note, columns, bar }: LaneProps): VNode {
  return (
    <>
      <span class="muted">
        {name}
        <small>{note}</small>
      </span>
      <svg
        class={`lane ${name.toLowerCase()}-lane`}
        viewBox={`0 0 ${columns.length} 1`}
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        {columns.map((column, index) => {
          if (!column) return null;
          const [look, height] = bar(column);
          return (
            <rect key={index} class={look} x={index} y={1 - height} width={1} height={height}>
              <title>{describeColumn(column)}</title>
            </rect>
          );
        })}
      </svg>
    </>
  );
}

/** Steady play is not stored, so when the power went is not known: that stretch is drawn faint. */
function sourceBar({ source, gap }: Column): readonly [look: string, height: number] {
  if (gap) return [gap.lastSource ? `from-${gap.lastSource} presumed` : "off", 1];
  return [`from-${source}`, source === 0 ? 0 : 1];
}

function Lanes({ chart: { columns }, span }: { chart: Chart; span: Span }): VNode {
  const fullMs = Math.max(1, ...columns.map((column) => column?.bufferMs ?? 0));
  return (
    <div class="chart">
      <Lane name="Source" columns={columns} bar={sourceBar} />
      <Lane
        name="Buffer"
        note={fullMs > 1 ? `0 to ${describeBuffer(fullMs)}` : ""}
        columns={columns}
        bar={({ bufferMs }) => ["buffered", bufferMs / fullMs]}
      />
      <Lane name="Silence" columns={columns} bar={({ silentSeconds }) => ["silent", silentSeconds > 0 ? 1 : 0]} />
      <div class="scale">
        <span>{span} ago</span>
        <span>now</span>
      </div>
    </div>
  );
}

function Legend({ chart: { onAirSeconds, silentSeconds, columns } }: { chart: Chart }): VNode {
  const cut = columns.findLast((column) => column?.gap?.lastSource)?.gap;
  return (
    <ul class="row legend">
      {onAirSeconds.map(([source, seconds]) => (
        <li key={source} class={`from-${source}`}>
          Source {source}: {describeDuration(seconds)}
        </li>
      ))}
      <li class="silent">Silence: {silentSeconds > 0 ? describeDuration(Math.ceil(silentSeconds)) : "none"}</li>
      {columns.some((column) => column?.gap?.lastSource === 0) && <li class="off">Off</li>}
      {cut && <li class={`from-${cut.lastSource} presumed`}>Played until a power cut, and then off</li>}
    </ul>
  );
}

export function HistoryChart(): VNode {
  const [history] = usePolled<History>("history", POLL_MS);
  const [chosen, choose] = useState<Span | null>(null);
  const knownSeconds = history ? history.source.length * history.stepSeconds : 0;
  const span = chosen ?? SPANS.find((name) => SPAN_SECONDS[name] >= knownSeconds) ?? "24 h";
  const chart = useMemo(() => history && chartOf(history, SPAN_SECONDS[span]), [history, span]);
  return (
    <Card title="History" tools={<Choices label="Span" names={SPANS} chosen={span} onChoose={choose} />}>
      {chart && <Lanes chart={chart} span={span} />}
      {chart && <Legend chart={chart} />}
    </Card>
  );
}
