import type { VNode } from "preact";
import { CommandButton } from "../parts/buttons.tsx";
import { attempt } from "../parts/toast.tsx";
import { VolumeSlider } from "../parts/volume-slider.tsx";
import { store } from "../settings/draft.ts";
import { SoundCards } from "../settings/sound-cards.tsx";
import { sentence } from "../words.ts";
import { StepForm, type StepProps } from "./step.tsx";

export function SoundStep({ status, settings, goOn }: StepProps): VNode {
  const { fault } = status.output;
  return (
    <StepForm action="Next" onAction={goOn}>
      <p class="muted">Pick the sound card that the amplifier is plugged into.</p>
      <SoundCards chosen={settings.output_device} onChoose={(device) => attempt(store({ output_device: device }))} />
      <p class="problem" aria-live="polite">
        {fault && sentence(fault.message)}
      </p>
      <div class="row">
        <CommandButton label="Test tone" isPressed={status.message === "clip"} sends={{ type: "test-tone" }} />
        <span class="muted">Left, then right, then both.</span>
      </div>
      <div class="volume">
        <span aria-hidden="true">Volume</span>
        <VolumeSlider volume={status.volume} />
      </div>
    </StepForm>
  );
}
