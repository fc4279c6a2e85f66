import type { VNode } from "preact";
import { command } from "../box/link.ts";
import { ConfirmButton } from "../parts/buttons.tsx";
import { attempt } from "../parts/toast.tsx";

export function RebootButton(): VNode {
  return (
    <ConfirmButton label="Reboot" onConfirm={() => attempt(command({ type: "reboot" }), "rebooting")}>
      The sound stops until the box is up again. This page reconnects by itself.
    </ConfirmButton>
  );
}
