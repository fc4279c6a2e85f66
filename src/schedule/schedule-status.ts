import type { Schedule } from "../settings/schedule-format.ts";

export interface Upcoming {
  /** In the schedule's zone, as `YYYY-MM-DD HH:MM:SS`. */
  readonly time: string;
  readonly action: "play" | "standby" | "announce";
  /** The rule's name, or empty for `otherwise`. */
  readonly rule: string;
}

export interface ScheduleSection {
  readonly timeZone: string;
  /** While it is not, the stored sources play and nothing rings. */
  readonly isTimeKnown: boolean;
  /** What the schedule says, whatever has been done by hand since. */
  readonly now: Omit<Upcoming, "time"> | null;
  /** The next few boundaries and announcements, within eight days. */
  readonly next: readonly Upcoming[];
}

declare module "../device/status/status.ts" {
  interface StatusSections {
    schedule?: ScheduleSection | undefined;
  }
}

export interface ScheduleAnswer extends Schedule {
  readonly timeZone: string;
  /** Left out when there is none. */
  readonly warnings?: readonly string[];
}

/** Its times are seconds from midnight on the wall clock. */
export interface DayPlan {
  readonly date: string;
  /** `rule` is a place among the rules, or null for `otherwise`. */
  readonly spans: readonly { from: number; to: number; rule: number | null; isStandby: boolean }[];
  readonly announcements: readonly number[];
}

export interface Week {
  /** The box's own time, as `YYYY-MM-DD HH:MM:SS`. */
  readonly now: string;
  readonly days: readonly DayPlan[];
}
