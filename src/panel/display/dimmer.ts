import { access, readFile, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { type Frame, MAX_BACKLIGHT } from "./grid.ts";
import type { Screen } from "./screen.ts";

/** 1 kHz: too fast to flicker, and slow enough for any transistor. */
const PWM_PERIOD_NS = 1_000_000;
/** The eye sees the square root of the light, roughly. */
const GAMMA = 2;

/** A file of the kernel's, and the number that means full brightness there. */
interface Control {
  readonly path: string;
  readonly full: number;
}

/** Without creating the file: a wrong folder must be an error. */
function writeNumber(path: string, value: number): Promise<void> {
  return access(path).then(() => writeFile(path, `${value}\n`));
}

async function openPwm(folder: string, channel: number): Promise<Control> {
  await access(folder).catch(() => writeNumber(join(dirname(folder), "export"), channel));
  // The kernel refuses a period below the duty cycle, and any duty cycle while the period is 0.
  await writeNumber(join(folder, "duty_cycle"), 0).catch(() => {});
  await writeNumber(join(folder, "period"), PWM_PERIOD_NS);
  await writeNumber(join(folder, "enable"), 1);
  return { path: join(folder, "duty_cycle"), full: PWM_PERIOD_NS };
}

async function openLight(folder: string): Promise<Control> {
  return { path: join(folder, "brightness"), full: Number(await readFile(join(folder, "max_brightness"), "utf8")) };
}

/** The backlight alone, on a PWM channel, a backlight or an LED of the kernel's. No level but 0 is dark. */
export async function openDimmer(folder: string): Promise<Screen> {
  const channel = /^pwm(\d+)$/.exec(basename(folder))?.[1];
  const { path, full } = await (channel ? openPwm(folder, Number(channel)) : openLight(folder));
  let shown: number | null = null;
  const check = async ({ backlight }: Frame): Promise<void> => {
    await writeNumber(path, Math.ceil(full * (backlight / MAX_BACKLIGHT) ** GAMMA));
    shown = backlight;
  };
  return {
    checkPeriodMs: 60_000,
    show: async (frame) => (frame.backlight === shown ? undefined : check(frame)),
    check,
    close: async () => {},
  };
}
