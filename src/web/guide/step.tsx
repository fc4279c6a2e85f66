import type { ComponentChildren, VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import type { Settings } from "../../settings/table.ts";

export interface StepProps {
  readonly status: Status;
  readonly settings: Settings;
  readonly goOn: () => void;
}

interface StepFormProps {
  /** The label of the main button, which Enter presses too. */
  readonly action: string;
  readonly isBusy?: boolean;
  readonly onAction: () => void;
  readonly onSkip?: (() => void) | undefined;
  readonly children: ComponentChildren;
}

export function StepForm({ action, isBusy = false, onAction, onSkip, children }: StepFormProps): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    if (!isBusy) onAction();
  };
  return (
    <form class="stack" onSubmit={submit}>
      {children}
      <div class="row end">
        {onSkip && (
          <button type="button" onClick={onSkip}>
            Skip
          </button>
        )}
        <button type="submit" class="primary" aria-busy={isBusy}>
          {action}
        </button>
      </div>
    </form>
  );
}
