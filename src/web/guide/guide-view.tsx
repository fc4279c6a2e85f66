import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Status } from "../../device/status/status.ts";
import { restOfAddress } from "../navigation/address.ts";
import { useStoredSettings } from "../settings/settings-form.tsx";
import { SoundStep } from "./sound-step.tsx";
import { BackupStep, StationStep } from "./source-steps.tsx";
import type { StepProps } from "./step.tsx";
import { TimeZoneStep } from "./time-zone-step.tsx";

const STEPS: readonly (readonly [id: string, title: string, Step: (props: StepProps) => VNode])[] = [
  ["station", "Choose a station", StationStep],
  ["backup", "Add a backup", BackupStep],
  ["sound", "Check the speakers", SoundStep],
  ["time", "Set the time zone", TimeZoneStep],
];

const FURTHER = [
  ["schedule", "Opening hours and adverts"],
  ["alerts", "A mail when something fails"],
  ["presets", "More stations to pick from"],
  ["staff", "A simple view for the staff"],
] as const;

function Done({ settings }: StepProps): VNode {
  return (
    <>
      {settings.url1 === "" && (
        <p class="alert warning">
          It has no station yet. <a href="#guide/station">Choose one</a>
        </p>
      )}
      <p class="muted">It starts by itself after a power cut. There is more, now or later:</p>
      <div class="tiles">
        {FURTHER.map(([id, label]) => (
          <a key={id} class="button" href={`#${id}`}>
            {label}
          </a>
        ))}
      </div>
      <div class="row end">
        <a href="#status">See what is playing</a>
      </div>
    </>
  );
}

/** Each step stores its part at once and has its own address, so the guide can be left, reloaded and gone back in. */
export function GuideView({ status }: { status: Status }): VNode | null {
  const settings = useStoredSettings();
  const heading = useRef<HTMLHeadingElement>(null);
  const at =
    restOfAddress.value === "done"
      ? STEPS.length
      : Math.max(
          0,
          STEPS.findIndex(([id]) => id === restOfAddress.value),
        );
  useEffect(() => heading.current?.focus({ preventScroll: true }), [at, settings === null]);
  if (!settings) return null;
  const [id, title, Step] = STEPS[at] ?? ["done", "The box is set up", Done];
  const goOn = (): void => location.assign(`#guide/${STEPS[at + 1]?.[0] ?? "done"}`);
  return (
    <section class="card guide" aria-label={title}>
      <progress aria-label="Steps done" max={STEPS.length} value={at} />
      <header>
        <h2 ref={heading} tabIndex={-1}>
          {title}
        </h2>
        <span class="muted">{at < STEPS.length && `Step ${at + 1} of ${STEPS.length}`}</span>
      </header>
      <Step key={id} status={status} settings={settings} goOn={goOn} />
    </section>
  );
}
