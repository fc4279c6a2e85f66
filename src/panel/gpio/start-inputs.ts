import { watchInput } from "../../../native/gpio.ts";
import type { Clock } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import type { Command } from "../../device/commands/command.ts";
import { parseCommandText } from "../../device/commands/command-text.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { INPUT_NAMES, parsePins } from "../../settings/panel.ts";
import { Problems } from "../problems.ts";
import { commandRunner } from "../run-commands.ts";
import { debounced, shortOrLongPress } from "./contact.ts";

/** Its timers do nothing once the signal has aborted. */
function clockUntil(clock: Clock, signal: AbortSignal): Clock {
  return {
    nowMs: () => clock.nowMs(),
    after: (delayMs, callback) => clock.after(delayMs, () => signal.aborted || callback()),
  };
}

export async function startInputs(context: FeatureContext): Promise<void> {
  const { device, signal } = context;
  const settings = device.settings();
  const problems = new Problems(context, `on ${settings.gpio_chip}`);

  /** Each claim of the pin gets a new handler, so that a press which a failure cut short is forgotten. */
  const watch = (name: string, pin: string, handler: (clock: Clock) => (isClosed: boolean) => void): void => {
    for (const { line, isInverted } of parsePins(pin)) {
      problems.keepUsing(name, (onWorking) => {
        const claim = new AbortController();
        const clock = clockUntil(device.clock, claim.signal);
        const onLevel = debounced(clock, handler(clock));
        return watchInput(settings.gpio_chip, { line, isActiveLow: !isInverted }, signal, (isClosed) => {
          onWorking();
          onLevel(isClosed);
        }).finally(() => claim.abort());
      });
    }
  };
  const commandsOf = (name: `${(typeof INPUT_NAMES)[number]}_${"press" | "release"}`): readonly Command[] => {
    try {
      return parseCommandText(settings[name]).commands;
    } catch (thrown) {
      problems.set(name, `${name}: ${messageOf(thrown)}`);
      return [];
    }
  };

  const runReset = commandRunner(device, "reset button");
  const reboot = (): void => runReset([{ type: "reboot" }]);
  const restoreDefaults = (): void => runReset([{ type: "factory-defaults" }]);
  if (settings.reset_button)
    watch("reset", settings.reset_pin, (clock) => shortOrLongPress(clock, reboot, restoreDefaults));
  for (const [index, name] of INPUT_NAMES.entries()) {
    const run = commandRunner(device, `input ${index + 1}`);
    const [press, release] = [commandsOf(`${name}_press`), commandsOf(`${name}_release`)];
    watch(name, settings[`${name}_pin`], () => (isClosed) => run(isClosed ? press : release));
  }
}
