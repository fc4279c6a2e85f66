import type { Permission } from "../../device/access/access.ts";
import { permissionFor } from "../../device/commands/command.ts";
import type { CommandSequence } from "../../device/commands/command-text.ts";
import type { Device } from "../../device/device.ts";
import type { Page } from "./marks.ts";
import { findWebFile } from "./web-files.ts";

/** For CGI, TCP and the serial port. */
export const MAX_SEQUENCE_BYTES = 1024;

/**
 * Runs a sequence once `admit`, which throws to refuse, has let it in. Returns the page that `L=` names, if any.
 * With a page that is missing or guarded, none of the commands run.
 */
export async function runSequence(
  device: Device,
  { commands, page }: CommandSequence,
  origin: string,
  admit: (needs: Permission) => Promise<void>,
): Promise<Page | null> {
  const needs = commands.length > 0 ? permissionFor(commands) : "status";
  await admit(needs);
  const file = page ? await findWebFile(device, page) : null;
  if (file?.needs === "settings" && needs !== "settings") await admit("settings");
  device.run(commands, origin);
  return file?.render() ?? null;
}
