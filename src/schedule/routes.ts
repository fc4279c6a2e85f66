import { t } from "elysia";
import { Refusal } from "../device/access/refusal.ts";
import type { Device } from "../device/device.ts";
import type { Route } from "../device/features/route.ts";
import { shownValue, unhiddenValue } from "../device/store/shown-settings.ts";
import { scheduleOf } from "../settings/schedule.ts";
import { ScheduleError } from "../settings/schedule-format.ts";
import { TextError } from "../text/encoding.ts";
import { DATE, dayIn } from "./date-query.ts";
import { dayPlan } from "./outlook.ts";
import { readScheduleFile } from "./schedule-file.ts";
import type { ScheduleAnswer, Week } from "./schedule-status.ts";
import { Timeline } from "./timeline.ts";
import { Zone } from "./zone.ts";

const SCHEDULE = t.Object({
  timeZone: t.String(),
  otherwise: t.String({ enum: ["play", "standby"] }),
  rules: t.Array(t.Object({}, { additionalProperties: true })),
  warnings: t.Optional(t.Array(t.String())),
});

async function answerOf(device: Device): Promise<ScheduleAnswer> {
  const settings = device.settings();
  const { scheduleWarnings } = await import("./warnings.ts");
  const warnings = await scheduleWarnings(scheduleOf(settings), settings, device.clock, Date.now());
  const shown = scheduleOf({ schedule: String(shownValue("schedule", settings.schedule)) });
  return { timeZone: new Zone(shown.timeZone).name, ...shown, ...(warnings.length > 0 && { warnings }) };
}

async function store(device: Device, bytes: Uint8Array, origin: string): Promise<void> {
  const settings = device.settings();
  try {
    const { timeZone } = scheduleOf(settings);
    const schedule = { ...(timeZone && { timeZone }), ...readScheduleFile(bytes) };
    await device.changeSettings({ schedule: unhiddenValue("schedule", JSON.stringify(schedule), settings) }, origin);
  } catch (error) {
    if (error instanceof TextError) throw new Refusal("bad-request", `line ${error.line}: ${error.message}`);
    throw error instanceof ScheduleError ? new Refusal("bad-request", error.message, error.field) : error;
  }
}

export const SCHEDULE_ROUTES: readonly Route<Device>[] = [
  {
    method: "GET",
    path: "/api/schedule",
    summary: "The schedule, with any warnings",
    answer: SCHEDULE,
    handle: (_, device) => answerOf(device),
  },
  {
    method: "PUT",
    path: "/api/schedule",
    summary: "Replace the schedule with the body, all or none",
    answer: SCHEDULE,
    async handle({ bytes, who }, device) {
      await store(device, bytes, who);
      return answerOf(device);
    },
  },
  {
    method: "GET",
    path: "/api/schedule/week",
    needs: "status",
    summary: "Seven days as the schedule plays them, from today or from a date",
    query: t.Object({ from: DATE }),
    handle({ url }, device): Week {
      const timeline = new Timeline(scheduleOf(device.settings()));
      const first = dayIn(url, "from") ?? timeline.zone.dayAt(Date.now());
      const days = Array.from({ length: 7 }, (_, place) => dayPlan(timeline, first + place));
      return { now: timeline.zone.format(Date.now()), days };
    },
  },
];
