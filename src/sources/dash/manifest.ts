/// <reference path="./mpd-parser.d.ts" />
import { DOMParser, type XmlElement } from "@xmldom/xmldom/lib/dom-parser.js";
import { inheritAttributes, type Representation } from "mpd-parser";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { FetchedList } from "../http/fetched-list.ts";

/** A day of 2 s segments that all differ in length. Parsing takes the thread some 10 ms for each thousand. */
const MAX_ELEMENTS = 50_000;
/** Real manifests are seven deep, and the parser goes through them by recursion. */
const MAX_DEPTH = 32;
/** Each representation is copied for every choice of a BaseURL above it. */
const MAX_REPRESENTATIONS = 10_000;
const MAX_BASE_URLS = 3;
const MAX_BASE_URL_CHARS = 4096;
/** Enough for three bitrates on each of two servers, with some to spare. */
const MAX_VARIANTS = 8;
const AUDIO_CODEC = /(?:^|,)\s*(?:mp4a|mp3|opus|vorbis|flac|alac|[ae]c-3)/i;
/** What needs no other program to be decoded. */
const OWN_CODEC = /^\s*(?:mp4a\.(?:40\.0?(?:2|5|29|33|34)|6[679b])|mp3|opus|flac)\s*$/i;
const DRM_NAMES: readonly (readonly [RegExp, string])[] = [
  [/edef8ba9/i, "Widevine"],
  [/9a04f079/i, "PlayReady"],
  [/94ce86fb/i, "FairPlay"],
  [/e2719d58|1077efec/i, "ClearKey"],
];

export interface Period {
  readonly startMs: number;
  /** Infinity while it goes on. */
  readonly durationMs: number;
  /** Of its main audio, the richest first. Never empty. */
  readonly representations: readonly Representation[];
}

export interface Manifest {
  readonly periods: readonly Period[];
  readonly isDynamic: boolean;
  /** Where its updates are. */
  readonly location: string | undefined;
  /** Its `UTCTiming` elements. */
  readonly clocks: readonly { readonly scheme: string; readonly value: string }[];
}

function childrenOf(parent: XmlElement, name?: string): XmlElement[] {
  return Array.from(parent.childNodes).filter(
    (child) => child.nodeType === 1 && (name ?? child.localName) === child.localName,
  );
}

/**
 * Writes down, as attributes, what mpd-parser would lose: which set a representation is of, its DRM, and times beyond
 * 2^53. Returns how many representations it will make of this element.
 */
function prepare(element: XmlElement, ordinal: number, depth: number): number {
  if (depth > MAX_DEPTH) throw new RangeError(`is nested over ${MAX_DEPTH} deep`);
  const { localName } = element;
  const bases = childrenOf(element, "BaseURL");
  const drm = childrenOf(element, "ContentProtection").map((child) => child.getAttribute("schemeIdUri") || "?");
  if (bases.some(({ textContent }) => (textContent?.length ?? 0) > MAX_BASE_URL_CHARS))
    throw new RangeError(`has a BaseURL of over ${MAX_BASE_URL_CHARS} characters`);
  for (const unused of [...bases.slice(MAX_BASE_URLS), ...childrenOf(element, "ContentProtection")])
    element.removeChild(unused);
  if (drm.length > 0) element.setAttribute("drm", drm.join(" "));
  if (localName === "AdaptationSet") element.setAttribute("set", String(ordinal));
  if (localName === "S") element.setAttribute("exactTime", element.getAttribute("t") ?? "");
  // A live manifest's only period often leaves out that it starts at once.
  if (localName === "MPD" && !childrenOf(element, "Period")[0]?.getAttribute("start"))
    childrenOf(element, "Period")[0]?.setAttribute("start", "PT0S");
  const inside = childrenOf(element).reduce((count, child, index) => count + prepare(child, index, depth + 1), 0);
  return (localName === "Representation" ? 1 : inside) * Math.min(MAX_BASE_URLS, bases.length || 1);
}

function parseXml(text: string): XmlElement {
  if ((text.match(/<[^/]/g)?.length ?? 0) > MAX_ELEMENTS) throw new RangeError(`has over ${MAX_ELEMENTS} elements`);
  // The parser mends what it can, so a manifest that was cut short would pass for a shorter one.
  if (!/<\/MPD\s*>/.test(text)) throw new RangeError("is cut short, or is no manifest");
  const root = new DOMParser({ errorHandler: () => {} }).parseFromString(
    text.trim(),
    "application/xml",
  ).documentElement;
  if (prepare(root, 0, 0) > MAX_REPRESENTATIONS)
    throw new RangeError(`has over ${MAX_REPRESENTATIONS} representations`);
  return root;
}

/** Lower is better: audio alone, and then audio that comes with a picture. Null if it has none. */
function tierOf({ attributes: { mimeType = "", contentType = "", codecs = "" } }: Representation): number | null {
  if (/^audio/i.test(contentType || mimeType)) return codecs === "" || OWN_CODEC.test(codecs) ? 0 : 1;
  if (!AUDIO_CODEC.test(codecs)) return null;
  return codecs.includes(",") ? 2 : 1;
}

/** Of one adaptation set: the others are other languages or commentaries, and no fall-back for it. */
function mainAudio(audio: readonly Representation[]): Representation[] {
  const isAside = ({ attributes }: Representation): number => Number((attributes.role?.value ?? "main") !== "main");
  const isNamedMain = ({ attributes }: Representation): number => Number(attributes.role?.value === "main");
  const [best] = audio.toSorted(
    (a, b) => isAside(a) - isAside(b) || (tierOf(a) ?? 0) - (tierOf(b) ?? 0) || isNamedMain(b) - isNamedMain(a),
  );
  if (!best) return [];
  const sign = tierOf(best) === 2 ? 1 : -1;
  const set = audio.filter((one) => one.attributes.set === best.attributes.set && tierOf(one) === tierOf(best));
  const ranked = set.sort((a, b) => sign * ((a.attributes.bandwidth ?? 0) - (b.attributes.bandwidth ?? 0)));
  return ranked.length > MAX_VARIANTS ? [...ranked.slice(0, MAX_VARIANTS - 2), ...ranked.slice(-2)] : ranked;
}

function periodsOf(all: readonly Representation[], named: string): Period[] {
  const audio = all.filter((one) => tierOf(one) !== null);
  const clear = audio.filter(({ attributes }) => attributes.drm === undefined);
  if (audio.length === 0) throw new Fault(ErrorCode.format, `${named} has no audio`);
  // A period whose start is not yet known is one that has only been announced.
  const starts = [...new Set(all.flatMap(({ attributes }) => attributes.periodStart ?? []))].sort((a, b) => a - b);
  const byStart = Map.groupBy(clear, ({ attributes }) => attributes.periodStart);
  const locked = audio.find(({ attributes }) => !byStart.has(attributes.periodStart));
  if (locked) {
    const systems = DRM_NAMES.flatMap(([id, name]) => (id.test(String(locked.attributes.drm)) ? name : []));
    throw new Fault(
      ErrorCode.format,
      `${named} is protected by DRM (${systems.join(", ") || "Common Encryption"}), which cannot be played`,
    );
  }
  return starts.flatMap((start, index) => {
    const representations = mainAudio(byStart.get(start) ?? []);
    const { periodDuration = Infinity, mediaPresentationDuration } = representations[0]?.attributes ?? {};
    const end = Math.min(start + periodDuration, starts[index + 1] ?? (mediaPresentationDuration || Infinity));
    return representations.length > 0
      ? { startMs: start * 1000, durationMs: (end - start) * 1000, representations }
      : [];
  });
}

/** Throws a Fault. */
export function parseManifest({ text, url }: Pick<FetchedList, "text" | "url">): Manifest {
  const named = `the DASH manifest of ${url.host}`;
  try {
    const root = parseXml(text);
    const { representationInfo, locations } = inheritAttributes(root, { manifestUri: url.href });
    const clocks = childrenOf(root, "UTCTiming").map((clock) => ({
      scheme: clock.getAttribute("schemeIdUri") ?? "",
      value: clock.getAttribute("value") ?? "",
    }));
    const periods = periodsOf(representationInfo, named);
    if (periods.length === 0) throw new RangeError("has no period that has begun");
    return { periods, isDynamic: root.getAttribute("type") === "dynamic", location: locations?.[0], clocks };
  } catch (error) {
    if (error instanceof Fault) throw error;
    // The parser's own words are about its insides.
    throw new Fault(ErrorCode.playlist, `${named} ${error instanceof RangeError ? error.message : "is malformed"}`);
  }
}
