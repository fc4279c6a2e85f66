import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type DoctorReport, reportLines } from "../../system/doctor/report.ts";
import { api } from "../box/api.ts";
import { Card } from "../parts/card.tsx";
import { attempt } from "../parts/toast.tsx";
import { capitalised, sentence } from "../words.ts";

const DEADLINE_MS = 60_000;
/** Worst first. */
const TONES = { problem: "bad", warning: "warning", unknown: "quiet", ok: "good" } as const;
const ORDER = Object.keys(TONES);

function Findings({ report }: { report: DoctorReport }): VNode {
  const findings = report.findings.toSorted((a, b) => ORDER.indexOf(a.verdict) - ORDER.indexOf(b.verdict));
  const file = `data:text/plain;charset=utf-8,${encodeURIComponent(`${reportLines(report).join("\n")}\n`)}`;
  const download = (
    <a class="button" href={file} download="steadycast-doctor.txt">
      Save the report
    </a>
  );
  return (
    <Card title="Findings" tools={download}>
      <p class="muted">{capitalised(report.machine)}</p>
      <ul class="lines">
        {findings.map(({ topic, verdict, text, advice }) => (
          <li key={topic + text} class="feature">
            <div>
              <p>
                <strong>{topic}:</strong> {text}
              </p>
              {advice && <p class="muted">{sentence(advice)}</p>}
            </div>
            <span class={`badge ${TONES[verdict]}`}>{verdict === "ok" ? "OK" : capitalised(verdict)}</span>
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function DoctorView(): VNode {
  const [report, setReport] = useState<DoctorReport | null>(null);
  const [isRunning, setRunning] = useState(false);
  const run = async (): Promise<void> => {
    setReport(null);
    setRunning(true);
    await attempt(api<DoctorReport>("POST", "doctor", undefined, DEADLINE_MS).then(setReport));
    setRunning(false);
  };
  return (
    <div class="stack wide">
      <Card title="Check this box">
        <p class="muted">
          It takes some seconds, and the sound plays on. The report holds no password, URL or address.
        </p>
        <div class="row">
          <button type="button" disabled={isRunning} onClick={run}>
            {isRunning ? "Checking…" : "Run the check"}
          </button>
        </div>
      </Card>
      {report && <Findings report={report} />}
    </div>
  );
}
