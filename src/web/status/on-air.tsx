import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import { StatusPresets } from "../presets/preset-buttons.tsx";
import { describeFormat } from "../words.ts";
import { Controls } from "./controls.tsx";
import { Modes } from "./modes.tsx";
import { VerdictLine } from "./verdict-line.tsx";

/** The bottom of the meters' scale. */
const FLOOR_DBFS = -60;
const SCALE_DBFS = [-60, -48, -36, -24, -12, 0];

function Level({ side, dbfs }: { side: string; dbfs: number }): VNode {
  const shown = Math.round(Math.min(0, Math.max(FLOOR_DBFS, dbfs)));
  return (
    <>
      <span aria-hidden="true">{side[0]}</span>
      <div class="level">
        <meter class="unseen" aria-label={`${side} level in dBFS`} min={FLOOR_DBFS} max={0} value={shown} />
        <div class="cover" style={{ transform: `scaleX(${shown / FLOOR_DBFS})` }} />
      </div>
    </>
  );
}

function Meters({ peaksDbfs: [left, right] }: Pick<Status, "peaksDbfs">): VNode {
  return (
    <div class="meters">
      <Level side="Left" dbfs={left} />
      <Level side="Right" dbfs={right} />
      <div class="scale" aria-hidden="true">
        {SCALE_DBFS.map((dbfs) => (
          <span key={dbfs}>{dbfs === 0 ? "0 dB" : `−${-dbfs}`}</span>
        ))}
      </div>
    </div>
  );
}

export function OnAir({ status }: { status: Status }): VNode {
  const { title, url, format, onAir } = status;
  return (
    <section class="card on-air" aria-label="On air">
      <VerdictLine status={status} />
      <div class="programme">
        <div>
          <p class="title" title={title || url}>
            <bdi>{title || url || "Nothing is on air"}</bdi>
          </p>
          <p class="muted">
            {onAir > 0 && [`Source ${onAir}`, format && describeFormat(format)].filter(Boolean).join(" · ")}
          </p>
        </div>
        <Meters peaksDbfs={status.peaksDbfs} />
      </div>
      <Controls status={status} />
      <StatusPresets channel={status.preset} />
      <Modes status={status} />
    </section>
  );
}
