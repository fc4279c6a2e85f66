import { messageOf } from "../common/fault.ts";
import type { Command } from "../device/commands/command.ts";
import type { Device } from "../device/device.ts";

/** Runs commands for a button, which has nobody to hand an error to. A held button logs its refusal once. */
export function commandRunner(device: Device, origin: string): (commands: readonly Command[]) => void {
  let lastRefusal = "";
  return (commands) => {
    if (commands.length === 0) return;
    try {
      device.run(commands, origin);
      lastRefusal = "";
    } catch (thrown) {
      const text = `${origin}: ${messageOf(thrown)}`;
      if (text !== lastRefusal) device.emit({ type: "notice", severity: "warning", text });
      lastRefusal = text;
    }
  };
}
