/** The part of mpd-parser that is used: it has no types of its own. Times are in seconds, and `duration` in ticks. */
declare module "mpd-parser" {
  export interface UrlType {
    readonly sourceURL?: string;
    readonly range?: string;
  }

  export interface Addressing {
    readonly timescale?: number;
    readonly duration?: number;
    readonly startNumber?: number;
    readonly endNumber?: string;
    readonly presentationTimeOffset?: number;
    readonly initialization?: UrlType;
    readonly media?: string;
    readonly segmentUrls?: readonly { readonly media?: string; readonly mediaRange?: string }[];
  }

  export interface Representation {
    /** Its own, and those of the AdaptationSet, the Period and the MPD around it. */
    readonly attributes: {
      readonly id?: string;
      readonly baseUrl: string;
      readonly bandwidth?: number;
      readonly codecs?: string;
      readonly mimeType?: string;
      readonly contentType?: string;
      readonly role?: { readonly value?: string };
      readonly periodStart: number | null;
      readonly periodDuration?: number;
      readonly type: string;
      readonly availabilityStartTime?: number;
      readonly mediaPresentationDuration?: number;
      readonly minimumUpdatePeriod?: number;
      readonly suggestedPresentationDelay?: number;
      readonly timeShiftBufferDepth?: number;
      readonly [other: string]: unknown;
    };
    readonly segmentInfo: {
      readonly template?: Addressing;
      readonly list?: Addressing;
      readonly base?: Addressing;
      readonly segmentTimeline?: readonly {
        readonly d?: number;
        readonly r?: number;
        readonly [other: string]: unknown;
      }[];
    };
  }

  export function inheritAttributes(
    mpd: unknown,
    options: { manifestUri: string },
  ): { readonly representationInfo: readonly Representation[]; readonly locations?: readonly string[] };
}

/** The package's own types would bring in the browser's, which clash with the runtime's. */
declare module "@xmldom/xmldom/lib/dom-parser.js" {
  export interface XmlElement {
    readonly nodeType: number;
    readonly localName: string;
    readonly textContent: string | null;
    readonly childNodes: ArrayLike<XmlElement>;
    getAttribute(name: string): string | null;
    setAttribute(name: string, value: string): void;
    removeChild(child: XmlElement): void;
  }

  export class DOMParser {
    constructor(options: { errorHandler(): void });
    parseFromString(text: string, type: string): { readonly documentElement: XmlElement };
  }
}
