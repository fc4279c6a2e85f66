import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { AnnouncedStream, SapListing } from "../../control/api/answer-types.ts";
import { api } from "../box/api.ts";
import { usePolled } from "../box/use-polled.ts";
import { ConfirmButton } from "../parts/buttons.tsx";
import { Card } from "../parts/card.tsx";
import { attempt } from "../parts/toast.tsx";
import { sentence } from "../words.ts";

const POLL_MS = 2000;
const SOURCE_NUMBERS = ["1", "2", "3"];
/** Senders repeat every 30 s or so. */
const STALE_SECONDS = 120;

/** As the option `pair` takes them: each pair in turn, and then each channel alone. */
function pairsOf(channels: number): string[] {
  const singles = Array.from({ length: channels }, (_, index) => index + 1);
  const lefts = singles.filter((channel) => channel % 2 === 1 && channel < channels);
  return [...lefts.map((left) => `${left},${left + 1}`), ...singles.map(String)];
}

function Choice({ stream: { name, url, channels } }: { stream: AnnouncedStream }): VNode {
  const [pair, setPair] = useState("1,2");
  const [source, setSource] = useState("1");
  const chosenUrl = pair === "1,2" ? url : `${url}?pair=${pair}`;
  const use = (): Promise<void> =>
    attempt(api("PATCH", "settings", { [`url${source}`]: chosenUrl }), `source ${source} is now ${name}`);
  return (
    <fieldset class="row" aria-label={name}>
      {channels > 1 && (
        <select aria-label="Channels" value={pair} onChange={(event) => setPair(event.currentTarget.value)}>
          {pairsOf(channels).map((value) => (
            <option key={value} value={value}>
              {value.includes(",") ? `Channels ${value.replace(",", " and ")}` : `Channel ${value} alone`}
            </option>
          ))}
        </select>
      )}
      <select aria-label="Source" value={source} onChange={(event) => setSource(event.currentTarget.value)}>
        {SOURCE_NUMBERS.map((number) => (
          <option key={number} value={number}>
            As source {number}
          </option>
        ))}
      </select>
      <ConfirmButton label="Use" onConfirm={use}>
        The URL of source {source} is replaced by {chosenUrl}
      </ConfirmButton>
    </fieldset>
  );
}

function Stream({ stream }: { stream: AnnouncedStream }): VNode {
  const { name, info, format, address, announcer, ageSeconds, problem } = stream;
  const age = ageSeconds > STALE_SECONDS && `last announced ${Math.round(ageSeconds / 60)} min ago`;
  return (
    <li class="announced">
      <p class="url">{name}</p>
      <p class="muted">{[format, address, `from ${announcer}`, info, age].filter(Boolean).join(" · ")}</p>
      {problem ? <p class="problem">{sentence(problem)}</p> : <Choice stream={stream} />}
    </li>
  );
}

export function SapView(): VNode {
  const [listing, refresh] = usePolled<SapListing>("sap", POLL_MS);
  const listen = (
    <button type="button" onClick={() => attempt(api("POST", "sap/listen").then(refresh))}>
      Listen for ten minutes
    </button>
  );
  return (
    <div class="stack wide">
      <Card title="Announced by SAP" tools={listing?.isListening === false && listen}>
        <p class="muted" role="status">
          {listing?.isListening
            ? "Listening. A stream can take 30 s to appear."
            : "The box listens only when it is asked to, or while a source is a sap:// URL."}
        </p>
        {listing?.problem && <p class="problem">{sentence(listing.problem)}</p>}
        <ul class="lines">
          {listing?.streams.map((stream) => (
            <Stream key={`${stream.announcer} ${stream.name}`} stream={stream} />
          ))}
        </ul>
      </Card>
    </div>
  );
}
