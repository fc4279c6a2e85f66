import type { FeatureContext } from "../device/features/feature.ts";
import { bufferBytes, type Status } from "../device/status/status.ts";
import type { PacketCounters } from "../sources/source.ts";

/** A source's number, 0 for none, or the priority port. */
export type StreamNumber = number | "prio";

/** What Barimon and SNMP both tell. The counters are summed over the sources and the priority port. */
export interface StreamFacts extends Pick<PacketCounters, "lost" | "late" | "duplicate" | "dropouts"> {
  readonly stream: StreamNumber;
  readonly bufferBytes: number;
  readonly bufferMs: number;
  readonly bitrateKbps: number;
}

/** A stream that is on air by now may have started before the feature that reports it had loaded. */
const JUST_STARTED_SECONDS = 10;

export function streamFacts(status: Status): StreamFacts {
  const priority =
    status.message === "priority" ? (status.zones.find(({ isOnAir }) => isOnAir) ?? status.priority) : null;
  const { bufferMs, format } = priority ?? status;
  const bitrateKbps = Math.round(format?.bitrateKbps ?? 0);
  const sum = (name: "lost" | "late" | "duplicate" | "dropouts"): number =>
    [...status.sources, ...status.zones, status.priority].reduce(
      (total, source) => total + (source?.packets?.[name] ?? 0),
      0,
    );
  return {
    stream: priority ? "prio" : status.onAir,
    bufferBytes: bufferBytes({ bufferMs, format }),
    bufferMs: Math.round(bufferMs),
    bitrateKbps,
    lost: sum("lost"),
    late: sum("late"),
    duplicate: sum("duplicate"),
    dropouts: sum("dropouts"),
  };
}

/** A change of source is a stop and then a start. */
export function onStreamChange(
  { device, subscribe }: FeatureContext,
  listener: (change: "start" | "stop", stream: StreamNumber) => void,
): void {
  const { onAir, uptimeSeconds } = device.status();
  let current = onAir;
  if (onAir !== 0 && uptimeSeconds < JUST_STARTED_SECONDS) listener("start", onAir);
  subscribe((event) => {
    if (event.type === "message" && event.kind === "priority") listener(event.isPlaying ? "start" : "stop", "prio");
    if (event.type !== "on-air" || (event.source === current && event.previous !== current)) return;
    current = event.source;
    if (event.previous !== 0) listener("stop", event.previous);
    if (event.source !== 0) listener("start", event.source);
  });
}
