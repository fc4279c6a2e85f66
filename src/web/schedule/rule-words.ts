import { DAYS, type Day, type Rule } from "../../settings/schedule-format.ts";
import { capitalised } from "../words.ts";

/** Of a bare date, which is in no zone. */
const format = (date: string, options: Intl.DateTimeFormatOptions): string =>
  new Date(date).toLocaleDateString("en-GB", { ...options, timeZone: "UTC" });

export const weekdayOf = (date: string): string => format(date, { weekday: "short" });

/** `MM-DD` or `YYYY-MM-DD`. */
export function describeDate(date: string): string {
  const hasYear = date.length > "MM-DD".length;
  return format(hasYear ? date : `2000-${date}`, {
    day: "numeric",
    month: "short",
    ...(hasYear && { year: "numeric" }),
  });
}

function describeDays(days: readonly Day[]): string {
  const [first = "mon", last = first] = [days[0], days.at(-1)];
  const isRun = days.length > 2 && DAYS.indexOf(last) - DAYS.indexOf(first) === days.length - 1;
  return isRun ? `${capitalised(first)} to ${capitalised(last)}` : days.map(capitalised).join(", ") || "No day";
}

export function describeWhen({ days, dates, from, to, at, everyMinutes }: Rule): string {
  const onDates = dates?.map((range) => range.split("..").map(describeDate).join(" to ")).join(", ");
  const onDays = days && days.length < DAYS.length ? describeDays(days) : !onDates && "Every day";
  const hours = from || to ? `${from ?? "00:00"} to ${to ?? "24:00"}` : "all day";
  const every = everyMinutes && `every ${everyMinutes === 1 ? "minute" : `${everyMinutes} minutes`}`;
  return [onDays, onDates, at ? `at ${at.join(", ")}` : hours, every].filter(Boolean).join(", ");
}

export const shortUrl = (url: string): string => url.replace(/^library:\/\/(?=.)/, "");

export function describeWhat({ play, announce, volume = play?.volume, waitForTrackEnd }: Rule): string {
  const atVolume = volume === undefined ? "" : ` at volume ${volume}`;
  if (announce) return `Announces ${shortUrl(announce)}${atVolume}${waitForTrackEnd ? ", between tracks" : ""}`;
  return play ? `Plays ${play.urls?.map(shortUrl).join(", or else ") || "the usual sources"}${atVolume}` : "Standby";
}

const COLOURS = 5;

/** The class that colours a rule, in the list and in the picture. */
export function colourOf(rules: readonly Rule[], index: number | null): string {
  const rule = rules[index ?? -1];
  if (!rule) return "span-otherwise";
  if (!rule.play) return rule.announce ? "span-announce" : "span-closed";
  return `span-${rules.slice(Number(index) + 1).filter(({ play }) => play).length % COLOURS}`;
}
