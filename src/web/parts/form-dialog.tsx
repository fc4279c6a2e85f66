import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../common/fault.ts";
import { sentence } from "../words.ts";

interface FormDialogProps {
  readonly title: string;
  readonly action: string;
  readonly isDangerous?: boolean;
  readonly children: ComponentChildren;
  /** The dialog closes when it resolves, and shows the reason when it rejects. */
  readonly onSubmit: () => Promise<unknown>;
  readonly onClose: () => void;
}

/** A form that is open for as long as it is drawn. */
export function FormDialog({ title, action, isDangerous, children, onSubmit, onClose }: FormDialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const [problem, setProblem] = useState("");
  const [isBusy, setBusy] = useState(false);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (isBusy) return;
    setBusy(true);
    await onSubmit().then(
      () => dialog.current?.close(),
      (error) => setProblem(sentence(messageOf(error))),
    );
    setBusy(false);
  };
  return (
    <dialog ref={dialog} class="form-dialog" aria-labelledby={id} onClose={onClose}>
      <form class="stack" onSubmit={submit}>
        <h2 id={id}>{title}</h2>
        {children}
        <footer class="stack">
          <p class="problem" role="alert">
            {problem}
          </p>
          <div class="row end">
            <button type="button" onClick={() => dialog.current?.close()}>
              Cancel
            </button>
            <button type="submit" class={isDangerous ? "danger" : "primary"} aria-busy={isBusy}>
              {action}
            </button>
          </div>
        </footer>
      </form>
    </dialog>
  );
}
