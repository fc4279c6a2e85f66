import type { MediaList, Segment } from "./presentation.ts";

/** RFC 8216, 6.3.3 says three target durations, but many lists overstate theirs. */
const EDGE_SEGMENTS = 3;
/** With very short segments, three would not outlast one slow request. */
const EDGE_MS = 6_000;
/** Where the newest are shorter than the rest, as around adverts, the next may be a long one again. */
const EDGE_LONGEST_SEGMENTS = 2.5;

export function totalMs(segments: readonly Segment[]): number {
  return segments.reduce((sumMs, { durationMs }) => sumMs + durationMs, 0);
}

/** The index of the newest segment at which a live list can be joined safely. */
export function liveStart({ segments, targetMs }: MediaList): number {
  const longestMs = segments.reduce((mostMs, { durationMs }) => Math.max(mostMs, durationMs), 0);
  const wantedMs = Math.max(EDGE_MS, EDGE_LONGEST_SEGMENTS * Math.min(longestMs, targetMs));
  let index = segments.length;
  for (let heldMs = 0; index > 0 && (segments.length - index < EDGE_SEGMENTS || heldMs < wantedMs); ) {
    heldMs += segments[--index]?.durationMs ?? 0;
  }
  return index;
}

/** RFC 8216, 4.3.5.2: the index of the segment to play first. */
export function firstStart(list: MediaList): number {
  const { segments, hasEnded, startOffsetMs } = list;
  const latest = hasEnded ? segments.length - 1 : liveStart(list);
  if (startOffsetMs === undefined) return hasEnded ? 0 : latest;
  let leftMs = startOffsetMs < 0 ? totalMs(segments) + startOffsetMs : startOffsetMs;
  let index = 0;
  for (; index < latest; index++) {
    leftMs -= segments[index]?.durationMs ?? 0;
    if (leftMs < 0) break;
  }
  return index;
}
