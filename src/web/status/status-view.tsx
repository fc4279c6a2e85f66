import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import { session } from "../box/link.ts";
import { DemoCard } from "./demo-card.tsx";
import { EventLog } from "./event-log.tsx";
import { HistoryChart } from "./history-chart.tsx";
import { OnAir } from "./on-air.tsx";
import { Sources } from "./sources.tsx";
import { Alerts } from "./verdict-line.tsx";

// Made once, so that they are not drawn again at each status.
const DEMO = <DemoCard />;
const HISTORY = <HistoryChart />;
const EVENTS = <EventLog />;

export function StatusView({ status }: { status: Status }): VNode {
  return (
    <>
      <OnAir status={status} />
      <Alerts status={status} />
      {session.value?.isDemo && DEMO}
      <div class="pair">
        <Sources status={status} />
        {HISTORY}
      </div>
      {EVENTS}
    </>
  );
}
