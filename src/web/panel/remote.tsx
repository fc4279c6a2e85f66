import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { BARIX_BUTTONS } from "../../panel/ir/barix-remote.ts";
import type { RemoteButtons } from "../../panel/ir/remote-section.ts";
import { api, sleep } from "../box/api.ts";
import { attempt } from "../parts/toast.tsx";

/** Longer than a slow click. */
const HOLD_MS = 450;
/** As an NEC remote repeats. */
const REPEAT_MS = 108;

let lastPress: Promise<void> = Promise.resolve();

/** One after another, so that digits arrive in the order in which they were pressed. */
function press(code: string, isRepeat: boolean): Promise<void> {
  lastPress = lastPress.then(() => attempt(api("POST", "remote/press", { code, isRepeat })));
  return lastPress;
}

function Key({ label, code, line }: { label: string; code: string; line?: RemoteButtons["buttons"][number] }): VNode {
  const hold = useRef<{ repeats: number; isOver: boolean }>({ repeats: 0, isOver: true });
  const release = (): void => {
    hold.current.isOver = true;
  };
  useEffect(() => release, []);

  async function repeatWhileHeld(): Promise<void> {
    const own = { repeats: 0, isOver: !line?.repeats };
    hold.current = own;
    for (let waitMs = HOLD_MS; ; waitMs = REPEAT_MS) {
      await sleep(waitMs);
      if (own.isOver) return;
      await press(code, own.repeats++ > 0);
    }
  }

  return (
    <button
      type="button"
      disabled={!line}
      title={line?.levels.join(", ")}
      onPointerDown={(event) => event.button === 0 && repeatWhileHeld()}
      onPointerUp={release}
      onPointerLeave={release}
      onPointerCancel={release}
      // The click that ends a hold is no further press. One by keyboard has a `detail` of 0.
      onClick={(event) => (event.detail === 0 || hold.current.repeats === 0) && press(code, false)}
    >
      {label}
    </button>
  );
}

export function Remote({ buttons }: Pick<RemoteButtons, "buttons">): VNode {
  return (
    <div class="remote">
      {BARIX_BUTTONS.map(({ label, code }) => (
        <Key key={code} label={label} code={code} line={buttons.find((button) => button.code === code)} />
      ))}
    </div>
  );
}
