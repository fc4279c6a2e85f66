import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import { session } from "../box/link.ts";
import { Icon } from "../parts/icon.tsx";
import { type Verdict, verdictOf, withoutCardFault } from "./verdict.ts";

export function currentVerdict(status: Status): Verdict {
  return verdictOf(session.value?.isDemo ? withoutCardFault(status) : status);
}

export function VerdictLine({ status }: { status: Status }): VNode {
  const { tone, headline, reason, needsSource } = currentVerdict(status);
  return (
    <div class={`verdict ${tone}`}>
      <span class="lamp">
        <Icon name={tone} />
      </span>
      <div>
        <h2 aria-live="polite">{headline}</h2>
        <p>
          {reason} {needsSource && session.value?.isSignedIn && <a href="#settings">Set the sources</a>}
        </p>
      </div>
    </div>
  );
}
