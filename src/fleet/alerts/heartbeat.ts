import { Fault, messageOf } from "../../common/fault.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { BackOff } from "../timing.ts";
import { expandedUrl, webGet } from "../web-get.ts";
import type { Tester } from "./alert.ts";

const FIRST_RETRY_MS = 5_000;

/** It beats in standby and in trouble too: it says only that the box is on, and has a network. */
export function startHeartbeat(context: FeatureContext): Tester {
  const { device, signal } = context;
  const periodMs = device.settings().heartbeat_minutes * 60_000;
  const backOff = new BackOff(FIRST_RETRY_MS);

  async function beat(): Promise<string> {
    const url = expandedUrl(device.settings().heartbeat_url, device.settings());
    const response = await webGet(context, url).catch((error) => {
      // The usual advice is about stations.
      const isAnswer = error instanceof Fault && error.code >= 400;
      throw isAnswer ? new Error(`${url.host} answered ${error.code}: check the heartbeat's URL`) : error;
    });
    response.body.close();
    backOff.reset();
    context.report(`to ${url.host}`);
    return url.host;
  }

  async function keepBeating(): Promise<void> {
    const dueMs = device.clock.nowMs() + periodMs;
    const waitMs = await beat().then(
      () => dueMs - device.clock.nowMs(),
      (error) => {
        context.reportProblem(messageOf(error));
        return backOff.nextMs(periodMs);
      },
    );
    if (!signal.aborted) cancel = device.clock.after(waitMs, keepBeating);
  }

  let cancel = device.clock.after(0, keepBeating);
  context.onStop(() => cancel());
  return beat;
}
