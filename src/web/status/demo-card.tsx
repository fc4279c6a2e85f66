import type { VNode } from "preact";
import type { DemoAction, DemoState } from "../../demo/demo.ts";
import { api } from "../box/api.ts";
import { usePolled } from "../box/use-polled.ts";
import { listening } from "../listen/listen.ts";
import { Card } from "../parts/card.tsx";
import { attempt } from "../parts/toast.tsx";

/** The station also fails by itself. */
const POLL_MS = 1_000;

const ACTIONS: Readonly<Record<DemoAction, string>> = {
  kill: "Kill it",
  hang: "Hang it",
  silence: "Silence it",
  restore: "Bring it back",
  page: "Send a paging call",
};

const CONDITIONS: Readonly<Record<DemoState["main"], string>> = {
  healthy: "healthy",
  killed: "dead",
  hung: "hung",
  trickling: "too slow",
  silent: "sending silence",
};

export function DemoCard(): VNode {
  const [state, refresh] = usePolled<DemoState>("demo", POLL_MS);
  const act = (action: string): Promise<void> => attempt(api("POST", "demo", { action }).then(refresh));
  const badge = state && (
    <span class={`badge ${state.main === "healthy" ? "good" : "bad"}`}>Main station: {CONDITIONS[state.main]}</span>
  );
  return (
    <Card title="Try to make it go silent" tools={badge}>
      <p class="muted">
        {listening.value === "off" ? "Press Listen, then break" : "Now break"} the main station. The music plays on from
        the buffer for a few seconds, then fades into the backup's tune with no gap.
      </p>
      <div class="row">
        {Object.entries(ACTIONS).map(([action, label]) => (
          <button key={action} type="button" onClick={() => act(action)}>
            {label}
          </button>
        ))}
      </div>
    </Card>
  );
}
