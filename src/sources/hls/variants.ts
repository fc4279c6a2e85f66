import type { Variant } from "../segments/presentation.ts";
import type { Attributes, MasterList } from "./playlist.ts";

/** AAC-LC, HE-AAC and v2, MPEG-2 AAC, MPEG layers 2 and 3, Opus and FLAC. */
const PLAYABLE = /^(?:mp4a(?:\.40\.0?(?:2|5|29|33|34)|\.6[679b])?|mp3|opus|flac)$/i;
const VIDEO = /^(?:avc|hvc|hev|dvh|av01|vp0?[89]|mp4v)/i;
/** A variant that names no codecs and needs more than this is taken to have a picture. */
const MOST_AUDIO_BITS_PER_SECOND = 400_000;
/** Enough for three bitrates on each of two servers, with some to spare. */
const MAX_CHOICES = 8;

interface Choice {
  readonly uri: string;
  /** Lower is better: audio alone, audio with a picture, and what probably cannot be played. */
  readonly tier: 0 | 1 | 2;
  readonly bandwidth: number;
  readonly carriesVideo: boolean;
}

/** The one that the station means to be heard. The others are other languages, and no fall-back for it. */
function mainRendition(renditions: readonly Attributes[]): Attributes | undefined {
  const having = (flag: string): Attributes | undefined => renditions.find((rendition) => rendition[flag] === "YES");
  return having("DEFAULT") ?? having("AUTOSELECT") ?? renditions[0];
}

function judge({ uri, attributes }: MasterList["variants"][number], audio: readonly Attributes[]): Choice {
  const codecs = String(attributes.CODECS ?? "").match(/[^,\s]+/g) ?? [];
  const bandwidth = Number(attributes.BANDWIDTH) || 0;
  const carriesVideo =
    attributes.RESOLUTION !== undefined ||
    (codecs.length > 0 ? codecs.some((codec) => VIDEO.test(codec)) : bandwidth > MOST_AUDIO_BITS_PER_SECOND);
  const separate = mainRendition(audio.filter((rendition) => rendition["GROUP-ID"] === attributes.AUDIO))?.URI;
  const isPlayable = codecs.length === 0 || codecs.some((codec) => PLAYABLE.test(codec));
  if (typeof separate === "string") return { uri: separate, tier: isPlayable ? 0 : 2, bandwidth, carriesVideo: false };
  return { uri, tier: isPlayable ? (carriesVideo ? 1 : 0) : 2, bandwidth, carriesVideo };
}

/** The media lists to try, by their URIs, best first: the richest audio, or else the smallest picture. */
export function rankVariants({ variants, renditions }: MasterList): Variant[] {
  const audio = renditions.filter((rendition) => rendition.TYPE === "AUDIO").slice(0, MAX_CHOICES ** 2);
  const cost = ({ bandwidth, carriesVideo }: Choice): number => (carriesVideo ? bandwidth : -bandwidth);
  const choices = variants.map((variant) => judge(variant, audio)).sort((a, b) => a.tier - b.tier || cost(a) - cost(b));
  const playable = choices.filter(({ tier }) => tier < 2);
  const byUri = Map.groupBy(playable.length > 0 ? playable : choices, ({ uri }) => uri);
  const lone = mainRendition(audio)?.URI;
  if (byUri.size === 0 && typeof lone === "string") return [{ id: lone, bitsPerSecond: 0 }];
  const ranked = [...byUri].map(([id, [first]]) => ({ id, bitsPerSecond: first?.bandwidth ?? 0 }));
  // The leanest of a long ladder is what a poor line needs.
  return ranked.length > MAX_CHOICES ? [...ranked.slice(0, MAX_CHOICES - 2), ...ranked.slice(-2)] : ranked;
}
