import { existsSync, readdirSync } from "node:fs";
import { giveUp } from "../src/tooling/steps.js";

/**
 * What a folder under boards/ says in its board.ts. Beside that file, boot/ goes to the boot partition, root/ into
 * the root file system, and overlays/*.dts are compiled into the boot partition's overlays/. Each programs/*.c is
 * compiled into /usr/lib/steadycast, and arm-watchdog.cmd holds U-Boot's commands to start the hardware watchdog.
 */
export interface Board {
  readonly name: string;
  readonly folder: string;
  readonly packages: readonly string[];
  /** What the kernel needs to reach the watchdog and the card, in the order to load them. */
  readonly modules: readonly string[];
  /** What it needs besides to reach a USB drive. They are loaded early only for a start from one. */
  readonly usbModules: readonly string[];
  /** Patterns in the unpacked Debian system, copied to the top of the boot partition. */
  readonly bootFiles: readonly string[];
}

export async function loadBoard(name: string = "rpi"): Promise<Board> {
  const boards = `${import.meta.dir}/boards`;
  if (!existsSync(`${boards}/${name}/board.ts`)) giveUp(`there is no board ${name}; try ${readdirSync(boards)}`);
  return (await import(`${boards}/${name}/board.ts`)).board;
}
