import { expect, test } from "bun:test";
import { Fault } from "../../src/common/fault.ts";
import { FLEET_FEATURES } from "../../src/fleet/features.ts";
import { summaryOf } from "../../src/fleet/mqtt/summary.ts";
import { STREAMING_CLIENT, streamObjects } from "../../src/fleet/snmp/stream-objects.ts";
import { startTestBox } from "../support/test-box.ts";

test("a dead backup is told of by /health, MQTT and SNMP, and the box stays healthy", async () => {
  const settings = { url1: "http://main.example/", url2: "http://spare.example/", url3: "" };
  await using box = await startTestBox({ features: FLEET_FEATURES, settings });
  const [main, spare] = box.player.status().sources;
  const check = { timeMs: Date.UTC(2027, 0, 2), ageMs: 61_000, errorCode: 404, firstAudioMs: null, burstMs: null };
  box.player.reported = { sources: [main, { ...spare, condition: "off", check, fault: new Fault(404, "not found") }] };

  const response = await box.get("/health");
  expect([response.status, await response.json()]).toEqual([200, { healthy: true, health: "ok", deadBackups: [2] }]);
  expect(summaryOf(box.device).backups).toEqual([
    { number: 2, checkedAt: "2027-01-02T00:00:00.000Z", fault: { code: 404, message: "not found" } },
  ]);
  const objects = streamObjects(box.device, box.device.status());
  const valueAt = (id: number) => String(objects.find(({ oid }) => oid === `${STREAMING_CLIENT}.100.${id}.0`).value);
  expect([11, 12, 13].map(valueAt)).toEqual(["1", "source 2: not found", "61"]);
});
