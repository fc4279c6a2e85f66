import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import type { RemoteButtons } from "../../panel/ir/remote-section.ts";
import { usePolled } from "../box/use-polled.ts";
import { Card } from "../parts/card.tsx";
import { Binding } from "./binding.tsx";
import { PanelFiles } from "./files.tsx";
import { Lcd } from "./lcd.tsx";
import { Remote } from "./remote.tsx";

/** remote.ini seldom changes other than from this page. */
const POLL_MS = 15_000;

function Relays({ relays }: { relays: readonly (boolean | null)[] }): VNode | null {
  if (relays.every((isClosed) => isClosed === null)) return null;
  return (
    <Card title="Relays">
      <ul class="row">
        {relays.map(
          (isClosed, index) =>
            isClosed !== null && (
              <li key={index} class={`badge ${isClosed ? "good" : "quiet"}`}>
                Relay {index + 1}: {isClosed ? "closed" : "open"}
              </li>
            ),
        )}
      </ul>
    </Card>
  );
}

export function PanelView({ status }: { status: Status }): VNode {
  const { display, remote, relays = [] } = status.sections;
  const [keyMap, refresh] = usePolled<RemoteButtons>("remote", POLL_MS);
  const lines = keyMap?.buttons ?? [];
  const wiring = display && <span class="badge quiet">{display.isAttached ? "LCD attached" : "No LCD attached"}</span>;
  return (
    <div class="pair top-aligned">
      <Card title="Display and remote" tools={wiring}>
        {display && <Lcd display={display} />}
        <Remote buttons={lines} />
      </Card>
      <div class="stack wide">
        {remote && <Binding remote={remote} lines={lines} onChanged={refresh} />}
        <Relays relays={relays} />
        <PanelFiles onChanged={refresh} />
      </div>
    </div>
  );
}
