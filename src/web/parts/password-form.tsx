import type { VNode } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";
import { messageOf } from "../../common/fault.ts";
import { sentence } from "../words.ts";

interface PasswordFormProps {
  /** A new one is typed twice, since only factory defaults undo a slip. */
  readonly isNew: boolean;
  readonly action: string;
  readonly takesFocus?: boolean;
  readonly submit: (password: string) => Promise<void>;
}

export function PasswordForm({ isNew, action, takesFocus, submit }: PasswordFormProps): VNode {
  const [problem, setProblem] = useState("");
  const [isBusy, setBusy] = useState(false);
  const first = useRef<HTMLInputElement>(null);
  const problemId = useId();
  useEffect(() => void (takesFocus && first.current?.focus()), [takesFocus]);

  async function send(form: HTMLFormElement): Promise<void> {
    const fields = new FormData(form);
    const password = String(fields.get("password"));
    setBusy(true);
    setProblem("");
    try {
      if (isNew && fields.get("again") !== password) throw new Error("the two passwords differ");
      await submit(password);
      form.reset();
    } catch (error) {
      setProblem(sentence(messageOf(error)));
      first.current?.focus();
      first.current?.select();
    }
    setBusy(false);
  }

  const common = {
    type: "password",
    required: true,
    autocomplete: isNew ? "new-password" : "current-password",
    "aria-invalid": problem !== "",
    "aria-describedby": problemId,
  } as const;
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!isBusy) void send(event.currentTarget);
      }}
    >
      <label>
        {isNew ? "New password" : "Password"}
        <input ref={first} name="password" {...common} />
      </label>
      {isNew && (
        <label>
          The same again
          <input name="again" {...common} />
        </label>
      )}
      <p id={problemId} class="problem" role="alert">
        {problem}
      </p>
      <button type="submit" class="primary" aria-busy={isBusy}>
        {action}
      </button>
    </form>
  );
}
