import type { MediaList, Segment } from "./presentation.ts";

/** How far one server or variant of a stream may lag behind another. */
const MAX_LAG_SEGMENTS = 3;
/** No cache holds a live list for this long. */
const OLDEST_COPY_MS = 600_000;
/** Encoders number their first segment 0 or 1. */
const LAST_FIRST_NUMBER = 1;

/**
 * The index of what follows a segment in a newly loaded list. `behind` if the list ends before that segment, and `lost`
 * if there is no going on from it.
 */
export type Place = number | "behind" | "lost";

/** Without the folder and the query, where tokens go. */
function nameOf({ uri, byterange }: Segment): string {
  const path = uri.split("?", 1)[0] ?? "";
  return `${path.slice(path.lastIndexOf("/") + 1)} ${byterange?.offset}`;
}

export function isSameSegment(a: Segment, b: Segment | undefined): boolean {
  if (a.sequence !== b?.sequence || nameOf(a) !== nameOf(b)) return false;
  return a.startMs === undefined || b.startMs === undefined || Math.abs(a.startMs - b.startMs) < a.durationMs;
}

/** What has the same number in that list. */
function counterpart({ sequence }: Segment, among: readonly Segment[]): Segment | undefined {
  return among[sequence - (among[0]?.sequence ?? 0)];
}

export function isIn(segment: Segment, among: readonly Segment[]): boolean {
  return isSameSegment(segment, counterpart(segment, among));
}

function indexByTime(segments: readonly Segment[], { startMs, durationMs }: Segment): number {
  if (startMs === undefined) return -1;
  const middleMs = startMs + durationMs / 2;
  return segments.findLastIndex(
    (other) => other.startMs !== undefined && other.startMs <= middleMs && middleMs < other.startMs + other.durationMs,
  );
}

function indexByName(segments: readonly Segment[], last: Segment): number {
  const name = nameOf(last);
  const namesakes = segments.filter((other) => nameOf(other) === name);
  return namesakes.length === 1 && segments.length > 1 ? segments.indexOf(namesakes[0] as Segment) : -1;
}

/** The first segment that goes on beyond the end of `last`. Undefined unless both are dated. */
function placeOnTimeline(last: Segment, segments: readonly Segment[]): Place | undefined {
  const [first, newest] = [segments[0], segments.at(-1)];
  if (last.startMs === undefined || first?.startMs === undefined || newest?.startMs === undefined) return undefined;
  const endMs = last.startMs + last.durationMs;
  const slackMs = Math.min(last.durationMs, newest.durationMs) / 4;
  if (first.startMs > endMs + slackMs) return "lost";
  const index = segments.findIndex(
    ({ startMs = 0, durationMs }) => startMs + durationMs > endMs + Math.min(slackMs, durationMs / 2),
  );
  return index >= 0 ? index : newest.startMs + newest.durationMs < endMs - slackMs ? "behind" : segments.length;
}

/** Numbers alone will not do: a new session may count differently. `previous` is the list that was in use. */
export function placeAfter(last: Segment, { segments, isTimeline }: MediaList, previous: readonly Segment[]): Place {
  const [first, newest] = [segments[0], segments.at(-1)];
  if (!first || !newest) return "behind";
  if (isTimeline) return placeOnTimeline(last, segments) ?? "lost";
  const isSameList = first.listUrl.href === last.listUrl.href;
  const byNumber = last.sequence - first.sequence;
  if (isIn(last, segments)) return byNumber + 1;
  if (byNumber === -1 && isSameList) return 0;
  const byTime = indexByTime(segments, last);
  if (byTime >= 0) return byTime + 1;
  const byDate = placeOnTimeline(last, segments);
  const endsEarlier = byNumber >= segments.length;
  if (byDate === "behind" || (endsEarlier && isIn(newest, previous))) return "behind";
  const byName = indexByName(segments, last);
  if (byName >= 0) return byName + 1;
  // Some lists never count on, and then only the names tell an old copy.
  const newestBefore = indexByName(previous, newest);
  if (newestBefore >= 0 && newestBefore < indexByName(previous, last)) return "behind";
  if (!endsEarlier) return byNumber >= -1 ? byNumber + 1 : "lost";
  const isNewSession = !isSameList && startsAfresh(segments) && last.sequence - newest.sequence > MAX_LAG_SEGMENTS;
  return byDate !== undefined || isNewSession ? "lost" : "behind";
}

/**
 * Where to go on in another variant, whose numbers need not agree (RFC 8216, 6.3.2). `behindEdgeMs` is how far from the
 * live edge that place should be by now. Only the segments' own timestamps can make this exact, and `canVerify` says that they have some.
 */
export function placeInVariant(
  last: Segment,
  { segments, hasEnded }: MediaList,
  behindEdgeMs: number,
  canVerify: boolean,
): Place {
  const byDate = placeOnTimeline(last, segments);
  if (byDate !== undefined || !segments[0]) return byDate ?? "behind";
  let byEdge = segments.length;
  for (let leftMs = behindEdgeMs; byEdge > 0 && leftMs > (segments[byEdge - 1]?.durationMs ?? 0) / 2; byEdge--) {
    leftMs -= segments[byEdge - 1]?.durationMs ?? 0;
  }
  const byName = indexByName(segments, last);
  const byNumber = byName >= 0 ? byName + 1 : last.sequence + 1 - segments[0].sequence;
  if (byName < 0 && (byNumber < 0 || Math.abs(byNumber - byEdge) > MAX_LAG_SEGMENTS)) return byEdge;
  if (byNumber <= segments.length) return byNumber;
  return hasEnded ? segments.length : canVerify ? byEdge : "behind";
}

export function startsAfresh(segments: readonly Segment[]): boolean {
  return (segments[0]?.sequence ?? Infinity) <= LAST_FIRST_NUMBER;
}

/** Of a list that ends before `last`: whether it cannot be an old copy. `idleMs` has passed since the stream last grew. */
export function isOtherNumbering(newest: Segment, last: Segment, idleMs: number): boolean {
  if (newest.startMs !== undefined && last.startMs !== undefined) return last.startMs - newest.startMs > OLDEST_COPY_MS;
  const patternOf = (segment: Segment): string =>
    nameOf(segment).replace(new RegExp(`(?<!\\d)0*${segment.sequence}(?!\\d)`), "#");
  const [before, now] = [patternOf(last), patternOf(newest)];
  const isRenamed = !last.byterange && before.includes("#") && before !== now;
  const beganSince = (newest.sequence - LAST_FIRST_NUMBER - 1) * newest.durationMs <= idleMs;
  return isRenamed || beganSince || (last.sequence - newest.sequence) * newest.durationMs > OLDEST_COPY_MS;
}
