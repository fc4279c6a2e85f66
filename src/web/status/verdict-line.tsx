import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import { session } from "../box/link.ts";
import { Headline } from "../parts/headline.tsx";
import { sentence } from "../words.ts";
import { type Verdict, verdictOf, withoutCardFault } from "./verdict.ts";

export function currentVerdict(status: Status): Verdict {
  return verdictOf(session.value?.isDemo ? withoutCardFault(status) : status);
}

export function VerdictLine({ status }: { status: Status }): VNode {
  const { tone, headline, reason, remedy } = currentVerdict(status);
  return (
    <Headline tone={tone} text={headline}>
      {reason} {remedy && session.value?.isSignedIn && <a href={remedy[0]}>{remedy[1]}</a>}
    </Headline>
  );
}

/** The features that have failed, which the sound may well outlive. */
export function Alerts({ status }: { status: Status }): VNode | null {
  const failed = status.features.filter((feature) => feature.state === "failed");
  const { warning } = status.output;
  if (warning) failed.unshift({ name: "Sound card", state: "failed", detail: warning });
  if (failed.length === 0) return null;
  return (
    <ul class="stack" aria-label="Problems">
      {failed.map(({ name, detail }) => (
        <li key={name} class="alert warning">
          <strong>{name}.</strong> {sentence(detail)}
        </li>
      ))}
    </ul>
  );
}
