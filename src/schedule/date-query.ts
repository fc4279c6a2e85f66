import { type TSchema, t } from "elysia";
import { Refusal } from "../device/access/refusal.ts";
import { dateOf, dayOf } from "./zone.ts";

export const DATE: TSchema = t.Optional(t.String({ description: "A date in the schedule's zone, as YYYY-MM-DD." }));

/** The day that an option of the query names, or null if it is left out. */
export function dayIn(url: URL, name: string): number | null {
  const text = url.searchParams.get(name)?.trim();
  if (!text) return null;
  const date = text.replace(/-(?=\d\b)/g, "-0");
  const day = /^\d{4}-\d\d-\d\d$/.test(date) ? dayOf(date) : Number.NaN;
  if (!Number.isNaN(day) && dateOf(day) === date) return day;
  throw new Refusal("bad-request", `${name} must be a date, such as 2027-03-29`, name);
}
