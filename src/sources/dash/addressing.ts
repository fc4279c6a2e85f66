import type { Addressing, Representation, UrlType } from "mpd-parser";
import { withCredentialsOf } from "../../net/http/http-url.ts";
import type { Resource, Segment } from "../segments/presentation.ts";
import type { Period } from "./manifest.ts";

/**
 * Where a representation's segments are (ISO 23009-1, 5.3.9). mpd-parser can list them too, but lists them all: for a
 * live stream whose clock began in 1970 that is a billion.
 */

/** Durations are rounded, so a last segment that would be shorter than this is not there. */
const SHORTEST_LAST_MS = 20;
const TEMPLATE_FIELD = /\$(RepresentationID|Number|Bandwidth|Time|)(?:%0?(\d{1,2})[diu])?\$/g;

/** Segments of one length in a row. Times are in the representation's ticks. */
interface Run {
  readonly startTicks: bigint;
  readonly ticks: number;
  /** Of its first segment, from 0. */
  readonly index: number;
  /** Infinity for one that goes on. */
  readonly count: number;
}

/** Which of a period's segments are wanted. Times are from the period's start. */
export interface Window {
  /** None that ends by this time. */
  readonly fromMs: number;
  /** None that ends after it, unless the manifest lists it and `trustsTimeline`. */
  readonly toMs: number;
  readonly trustsTimeline: boolean;
  /** No more than these, the newest. */
  readonly maxSegments: number;
}

function addressingOf({ segmentInfo }: Representation): Addressing {
  return segmentInfo.template ?? segmentInfo.list ?? segmentInfo.base ?? {};
}

/** Its audio is one file, which plays like any other download. */
export function isSingleFile({ segmentInfo: { template, list, base } }: Representation): boolean {
  return !template && !list && !base?.initialization?.sourceURL;
}

/** Only a fresh manifest tells of its further segments. */
export function isListed({ segmentInfo: { segmentTimeline, list } }: Representation): boolean {
  return list !== undefined || (segmentTimeline !== undefined && (segmentTimeline.at(-1)?.r ?? 0) >= 0);
}

function runsOf(representation: Representation, periodTicks: number): Run[] {
  const { duration, presentationTimeOffset: offset = 0, segmentUrls, startNumber = 1 } = addressingOf(representation);
  const timeline = representation.segmentInfo.segmentTimeline;
  if (!timeline) {
    const ticks = duration || periodTicks;
    // A live list slides, and says by its first number how far.
    const slid = segmentUrls && representation.attributes.type === "dynamic" ? (startNumber - 1) * ticks : 0;
    if (!(ticks > 0 && Number.isFinite(ticks))) throw new RangeError("does not say how long its segments are");
    return [
      {
        startTicks: BigInt(Math.round(offset + slid)),
        ticks,
        index: 0,
        count: segmentUrls?.length ?? (duration ? Infinity : 1),
      },
    ];
  }
  const timeOf = (entry: (typeof timeline)[number] | undefined): bigint | undefined =>
    /^\d{1,20}$/.test(String(entry?.exactTime)) ? BigInt(String(entry?.exactTime)) : undefined;
  let [endTicks, index] = [0n, 0];
  return timeline.map((entry, at): Run => {
    const { d: ticks = 0, r: repeats = 0 } = entry;
    const [startTicks, next] = [timeOf(entry) ?? endTicks, timeOf(timeline[at + 1])];
    const isOpen = repeats < 0 && at === timeline.length - 1;
    const count =
      repeats >= 0 ? repeats + 1 : next === undefined ? 1 : Math.max(0, Math.ceil(Number(next - startTicks) / ticks));
    if (!(ticks > 0 && Number.isSafeInteger(count * ticks))) throw new RangeError("has a malformed SegmentTimeline");
    const run = { startTicks, ticks, index, count: isOpen ? Infinity : count };
    endTicks = startTicks + BigInt(count * ticks);
    index += count;
    return run;
  });
}

function resourceOf(uri: string, range: string | undefined): Resource {
  const [, first, last] = /^(\d+)-(\d+)$/.exec(range ?? "") ?? [];
  return { uri, byterange: first ? { offset: Number(first), length: Number(last) - Number(first) + 1 } : undefined };
}

function filled(template: string, values: Readonly<Record<string, string | number | bigint | undefined>>): string {
  return template.replace(TEMPLATE_FIELD, (_, name: string, width = "0") =>
    name === "" ? "$" : String(values[name] ?? "").padStart(Number(width), "0"),
  );
}

/** `originMs` is the time at which the presentation starts. Throws a RangeError that completes "the manifest…". */
export function segmentsOf(
  representation: Representation,
  period: Period,
  window: Window,
  manifestUrl: URL,
  originMs: number,
): Segment[] {
  const { attributes, segmentInfo } = representation;
  const addressing = addressingOf(representation);
  const {
    timescale = 1,
    startNumber = 1,
    presentationTimeOffset = 0,
    initialization,
    media = "",
    segmentUrls,
  } = addressing;
  if (!(timescale > 0 && Number.isSafeInteger(startNumber) && Number.isFinite(presentationTimeOffset)))
    throw new RangeError("has a malformed number");
  const ticksPerMs = timescale / 1000;
  const listUrl = withCredentialsOf(manifestUrl, new URL(attributes.baseUrl));
  const names = { RepresentationID: attributes.id, Bandwidth: attributes.bandwidth };
  const mapOf = ({ sourceURL, range }: UrlType): Resource | undefined =>
    sourceURL || (range && !isSingleFile(representation))
      ? resourceOf(segmentInfo.template ? filled(sourceURL ?? "", names) : (sourceURL ?? ""), range)
      : undefined;
  const map = mapOf(initialization ?? {});
  const lastIndex = Math.min(
    (segmentUrls?.length ?? Infinity) - 1,
    (Number(addressing.endNumber) || Infinity) - startNumber,
  );
  const newestFirst: Segment[] = [];
  for (const { startTicks, ticks, index, count } of runsOf(representation, period.durationMs * ticksPerMs).reverse()) {
    const [runMs, durationMs] = [(Number(startTicks) - presentationTimeOffset) / ticksPerMs, ticks / ticksPerMs];
    const isTrusted = window.trustsTimeline && Number.isFinite(count);
    const inPeriod = Math.ceil((period.durationMs - SHORTEST_LAST_MS - runMs) / durationMs);
    const complete =
      isTrusted || window.toMs >= period.durationMs ? Infinity : Math.floor((window.toMs - runMs) / durationMs);
    // A list that ends by itself is played whole, whatever a rounded duration says.
    const isCut = !Number.isFinite(count) || attributes.periodDuration !== undefined;
    const end = Math.min(count, isCut ? inPeriod : Infinity, complete, lastIndex + 1 - index);
    const first = Math.max(0, Math.floor((Math.max(0, isTrusted ? 0 : window.fromMs) - runMs) / durationMs));
    if (!Number.isSafeInteger(Math.max(0, end))) throw new RangeError("does not say how long it is");
    for (let at = end - 1; at >= first && newestFirst.length < window.maxSegments; at--) {
      const sequence = startNumber + index + at;
      const listed = segmentUrls?.[index + at];
      const uri = listed
        ? (listed.media ?? "")
        : filled(media, { ...names, Number: sequence, Time: startTicks + BigInt(Math.round(at * ticks)) });
      const offsetMs = runMs + at * durationMs;
      newestFirst.push({
        ...resourceOf(uri, listed?.mediaRange),
        listUrl,
        sequence,
        durationMs: isCut ? Math.min(durationMs, period.durationMs - offsetMs) : durationMs,
        startMs: originMs + period.startMs + offsetMs,
        map,
        isGap: false,
        isDiscontinuity: offsetMs <= 0,
        note: "",
      });
    }
  }
  return newestFirst.reverse();
}
