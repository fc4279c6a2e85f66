import { t } from "elysia";
import { Refusal } from "../../device/access/refusal.ts";
import type { Route } from "../../device/features/route.ts";
import { scheduleOf } from "../../settings/schedule.ts";
import { DATE, dayIn } from "../date-query.ts";
import { dayOf, Zone } from "../zone.ts";
import { CSV_HEAD, csvLine } from "./csv.ts";
import type { ShownPlayed } from "./play.ts";
import type { Recorder } from "./recorder.ts";

const LATEST_ROWS = 100;

/** A day at a time, so that a year takes no memory. Throws a Refusal at once for a bad range. */
function rowsByDay({ log, device }: Recorder, url: URL, order: "oldest" | "newest"): AsyncGenerator<ShownPlayed[]> {
  const [from, to] = [dayIn(url, "from") ?? -Infinity, dayIn(url, "to") ?? Infinity];
  if (to < from) throw new Refusal("bad-request", "to must not be before from", "to");
  const kind = url.searchParams.get("kind");
  const zone = new Zone(scheduleOf(device.settings()).timeZone);
  const ordered = <T>(items: T[]): T[] => (order === "oldest" ? items : items.reverse());
  return (async function* () {
    for (const day of ordered(await log.days())) {
      if (day < from - 1 || day > to + 1) continue;
      const rows = (await log.read(day))
        .map((row) => ({ time: zone.format(row.timeMs), ...row }))
        .filter((row) => (!kind || row.kind === kind) && isWithin(dayOf(row.time.slice(0, 10)), from, to));
      if (rows.length > 0) yield ordered(rows);
    }
  })();
}

function isWithin(day: number, from: number, to: number): boolean {
  return day >= from && day <= to;
}

const KINDS = ["announcement", "track", "stream", "paging", "message"];
const QUERY = t.Object({
  from: DATE,
  to: DATE,
  kind: t.Optional(
    t.String({ pattern: `^(${KINDS.join("|")})?$`, description: `must be one of: ${KINDS.join(", ")}` }),
  ),
});

export const PLAYED_ROUTES: readonly Route<() => Promise<Recorder>>[] = [
  {
    method: "GET",
    path: "/api/played.csv",
    needs: "status",
    summary: "What was heard, oldest first, for a spreadsheet. Both dates are included",
    query: QUERY,
    async handle({ url }, load) {
      const recorder = await load();
      const days = rowsByDay(recorder, url, "oldest");
      const body = new ReadableStream<string>({
        start: (controller) => controller.enqueue(CSV_HEAD),
        async pull(controller) {
          const { value } = await days.next();
          if (value) controller.enqueue(value.map(csvLine).join(""));
          else controller.close();
        },
      });
      const disposition = `attachment; filename="${recorder.device.status().network.hostname}-played.csv"`;
      return new Response(body.pipeThrough(new TextEncoderStream()), {
        headers: { "content-type": "text/csv; charset=utf-8", "content-disposition": disposition },
      });
    },
  },
  {
    method: "GET",
    path: "/api/played",
    needs: "status",
    summary: `The last ${LATEST_ROWS} things that were heard, newest first`,
    query: QUERY,
    async handle({ url }, load) {
      const latest: ShownPlayed[] = [];
      for await (const rows of rowsByDay(await load(), url, "newest")) {
        if (latest.push(...rows.slice(0, LATEST_ROWS)) >= LATEST_ROWS) break;
      }
      return latest.slice(0, LATEST_ROWS);
    },
  },
];
