import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import { sentence } from "../words.ts";

/** The features that have failed, which the sound may well outlive. */
export function Alerts({ status }: { status: Status }): VNode | null {
  const failed = status.features.filter((feature) => feature.state === "failed");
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
