import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { log } from "../box/link.ts";
import { Choices } from "../parts/buttons.tsx";
import { Card } from "../parts/card.tsx";
import { capitalised, timeOf } from "../words.ts";

const FIRST_SHOWN = 8;
const MORE_SHOWN = 100;
const FILTERS = ["All", "Problems"] as const;
const TONES = { info: "quiet", warning: "warning", error: "bad" } as const;

export function EventLog(): VNode {
  const [filter, setFilter] = useState<(typeof FILTERS)[number]>("All");
  const [count, setCount] = useState(FIRST_SHOWN);
  const entries = log.value.filter((entry) => filter === "All" || entry.severity !== "info").reverse();
  return (
    <Card title="Events" tools={<Choices label="Show" names={FILTERS} chosen={filter} onChoose={setFilter} />}>
      <ol class="events">
        {entries.slice(0, count).map(({ id, timeMs, severity, text }) => (
          <li key={id} class={TONES[severity]}>
            <time>{timeOf(timeMs)}</time>
            <span class="dot" role="img" aria-label={severity} />
            <span>{capitalised(text)}</span>
          </li>
        ))}
      </ol>
      {entries.length === 0 && <p class="muted">None so far.</p>}
      {entries.length > count && (
        <button type="button" class="plain" onClick={() => setCount(count + MORE_SHOWN)}>
          Show older ({entries.length - count})
        </button>
      )}
    </Card>
  );
}
