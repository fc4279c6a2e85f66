import type { Fault } from "../common/fault.ts";
import type { PlayerEvent } from "./player.ts";

const ANNOUNCEMENT_STATES = { playing: "begins", played: "ends", "cut-short": "cut short", missed: "not played" };

function describeFault(fault: Fault): string {
  return `error ${fault.code}: ${fault.message}`;
}

function subjectOf({ source, zone }: { readonly source: number; readonly zone?: string }): string {
  return zone ? `the zone "${zone}"` : source === 0 ? "the priority port" : `source ${source}`;
}

/** One line for a log. It may hold a station's own text, control characters included. */
export function describePlayerEvent(event: PlayerEvent): string {
  switch (event.type) {
    case "on-air":
      return event.source === 0 ? "no source is on air" : `source ${event.source} is on air: ${event.url}`;
    case "title":
      return `title: ${event.title}`;
    case "source-failed":
      return `${subjectOf(event)} failed, ${describeFault(event.fault)}`;
    case "source-recovered":
      return `${subjectOf(event)} is back`;
    case "skipped":
      return `${event.source === 0 ? "messages" : `source ${event.source}`}: warning ${event.fault.code}: ${event.fault.message}`;
    case "forward":
      return event.fault ? `the forward failed, ${describeFault(event.fault)}` : "the forward is back";
    case "contacts": {
      const numbers = [...event.closed.toString(2)].reverse().flatMap((bit, index) => (bit === "1" ? [index + 1] : []));
      return `contacts that the stream closes: ${numbers.join(", ") || "none"}`;
    }
    case "silence":
      return event.isSilent ? "the output is silent" : "the output has sound again";
    case "message":
      return `${event.kind} message ${event.isPlaying ? "begins" : "ends"}${event.zone ? ` in the zone "${event.zone}"` : ""}`;
    case "announcement":
      return `announcement ${ANNOUNCEMENT_STATES[event.state]}: ${event.location}${event.reason && ` (${event.reason})`}`;
    case "output":
      return event.fault
        ? `no sound card, so playing to a clocked silent output; ${describeFault(event.fault)}`
        : `playing on ${event.device}${event.name && ` (${event.name})`}${event.warning ? `; ${event.warning}` : ""}`;
  }
}
