import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { scheduleOf } from "../../settings/schedule.ts";
import { api } from "../box/api.ts";
import { attempt } from "../parts/toast.tsx";
import { StepForm, type StepProps } from "./step.tsx";

function timeIn(timeZone: string): string {
  return new Intl.DateTimeFormat(undefined, { timeZone, weekday: "long", hour: "numeric", minute: "2-digit" }).format();
}

async function storeZone(timeZone: string): Promise<void> {
  await api("PUT", "schedule", { ...(await api<object>("GET", "schedule")), timeZone });
}

export function TimeZoneStep({ settings, goOn }: StepProps): VNode {
  const browserZone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  const [zone, setZone] = useState(scheduleOf(settings).timeZone ?? browserZone);
  // Made once: this step is drawn again at each status, and there are hundreds.
  const options = useMemo(
    () =>
      [...new Set([zone, browserZone, ...Intl.supportedValuesOf("timeZone")])].sort().map((name) => (
        <option key={name} value={name}>
          {name.replaceAll("_", " ")}
        </option>
      )),
    [],
  );
  return (
    <StepForm action="Finish" onAction={() => attempt(storeZone(zone).then(goOn))}>
      <p class="muted">
        Opening hours and announcements follow it, through summer time too.{" "}
        {zone === browserZone && "This one is taken from your browser."}
      </p>
      <label>
        Time zone
        <select value={zone} onChange={(event) => setZone(event.currentTarget.value)}>
          {options}
        </select>
      </label>
      <p>There it is now {timeIn(zone)}.</p>
    </StepForm>
  );
}
