import { messageOf } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { unhiddenChange } from "../../device/store/shown-settings.ts";
import { parseSetting } from "../../settings/parse.ts";
import { readText } from "../../text/encoding.ts";
import type { Link } from "./link.ts";

/** The retained schedules of a box and its groups all arrive within this of subscribing. */
const GATHER_MS = 500;

async function store(device: Device, payload: Buffer): Promise<void> {
  if (!device.access.hasPassword()) throw new Error("the box is locked until it has a password");
  const text = readText(payload).trim() || "?";
  await device.changeSettings(unhiddenChange(parseSetting("schedule", text), device.settings()), "MQTT");
}

/** Takes the messages of one connection's schedule topics. Of those that hold a schedule, the most specific counts. */
export function scheduleInbox(
  { device, signal }: FeatureContext,
  link: Link,
): (topic: string, payload: Buffer) => void {
  const held = new Map<string, Buffer>();
  let isGathering = false;
  async function apply(): Promise<void> {
    isGathering = false;
    const topic = link.topics.schedules.findLast((candidate) => held.has(candidate));
    if (topic === undefined || signal.aborted) return;
    const outcome = await store(device, held.get(topic) as Buffer).then(
      () => ({ ok: true }),
      (error) => {
        device.emit({ type: "notice", severity: "warning", text: `${topic} is refused: ${messageOf(error)}` });
        return { ok: false, error: messageOf(error) };
      },
    );
    await link.publish(link.topics.result, JSON.stringify({ topic, ...outcome }), false).catch(() => {});
  }
  return (topic, payload) => {
    // An empty message is how a retained one is removed.
    if (payload.length === 0) held.delete(topic);
    else held.set(topic, payload);
    if (!isGathering) device.clock.after(GATHER_MS, apply);
    isGathering = true;
  };
}
