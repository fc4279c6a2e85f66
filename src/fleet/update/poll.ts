import { messageOf } from "../../common/fault.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { TextError } from "../../text/encoding.ts";
import { BackOff, jitteredPeriodMs, POLL_REQUESTS } from "../timing.ts";
import { writeJournal } from "./journal.ts";
import { ORIGIN } from "./trial.ts";
import { UpdateRefused, Updater } from "./updater.ts";

/** Spreads boxes that start together, and leaves a slow board time to poll within 5 s of its start. */
const SOON_SPREAD_MS = 3_000;
/** At a start, the network or the clock is often a few seconds behind the program. */
const FIRST_RETRY_MS = 10_000;

export function startUpdates(context: FeatureContext): void {
  const { device, signal } = context;
  const updater = new Updater(context);
  const backOff = new BackOff(FIRST_RETRY_MS);
  const periodMs = (): number => jitteredPeriodMs(device.settings().update_period);
  let running: Promise<void> | null = null;
  let isWantedSoon = false;
  let cancel = (): void => {};

  /** Returns the time until the next poll. */
  async function poll(): Promise<number> {
    try {
      context.report(await updater.poll());
      backOff.reset();
      return periodMs();
    } catch (error) {
      const where = error instanceof TextError ? `nothing was changed: line ${error.line}: ` : "";
      context.reportProblem(where + messageOf(error));
      return error instanceof UpdateRefused ? periodMs() : backOff.nextMs(periodMs());
    }
  }

  function schedule(delayMs: number): void {
    cancel();
    if (signal.aborted) return;
    cancel = device.clock.after(isWantedSoon ? Math.random() * SOON_SPREAD_MS : delayMs, () => {
      isWantedSoon = false;
      running = poll().then((nextMs) => {
        running = null;
        schedule(nextMs);
      });
    });
  }

  function pollSoon(): void {
    if (isWantedSoon) return;
    isWantedSoon = true;
    if (running === null) schedule(0);
  }

  /** Else a file whose firmware is still due would count as having run, on a box that has lost its settings. */
  const forgetFile = (): Promise<void> => writeJournal(device.files, null);
  context.subscribe(async (event) => {
    if (event.type === "command" && event.command.type === "factory-defaults") await forgetFile();
    const isOwn = event.type === "settings" && event.origin.endsWith(ORIGIN);
    if (event.type === "settings" && !isOwn && event.names.some((name) => name.startsWith("update_"))) pollSoon();
  });
  POLL_REQUESTS.set(device, pollSoon);
  context.onStop(async () => {
    POLL_REQUESTS.delete(device);
    cancel();
    await running;
    if (device.settings().update_url === "") await forgetFile();
  });
  context.report("about to poll");
  pollSoon();
}
