import { expect, test } from "bun:test";
import { FLEET_FEATURES } from "../../src/fleet/features.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { run } from "../support/background.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

const RULES = `${ROOT}docs/prometheus-alerts.yml`;
const features = FLEET_FEATURES;

test("promtool accepts the metrics, which need the password and name no URL", async () => {
  await using box = await startTestBox({ features, settings: { url1: "http://me:hunter2@radio.example/" } });
  const packets = { received: 9, lost: 1, duplicate: 2, late: 3, dropouts: 4, rejected: 0, meanBufferMs: 0, paths: [] };
  const check = { timeMs: 0, ageMs: 90_000, errorCode: 404, firstAudioMs: null, burstMs: null };
  box.player.reportedSource = { packets, check, title: 'a"\nb 1' };
  box.player.reported = { onAir: 3 };
  expect((await box.get("/metrics")).status).toBe(401);
  const text = await (await box.get("/metrics", basic())).text();
  const checked = Bun.spawnSync(["promtool", "check", "metrics"], { stdin: Buffer.from(text) });
  expect([checked.exitCode, String(checked.stderr)]).toEqual([0, ""]);
  expect(text).toContain('\nsteadycast_source_packets_total{source="1",fate="lost"} 1\n');
  expect(text).toContain("\nsteadycast_on_backup 1\n");
  expect(text).toContain('\nsteadycast_source_check_ok{source="1"} 0\n');
  expect(text).toContain('\nsteadycast_source_check_age_seconds{source="1"} 90\n');
  expect(text).not.toMatch(/hunter2|radio\.example/);
  for (const [name] of (await Bun.file(RULES).text()).matchAll(/steadycast_\w+/g)) expect(text).toContain(`\n${name}`);

  await box.device.changeSettings({ metrics: "open" }, "test");
  expect((await box.get("/metrics")).status).toBe(200);
  await box.device.changeSettings({ metrics: "off" }, "test");
  expect((await box.get("/metrics", basic())).status).toBe(404);
});

test("health is true only while audio is flowing", async () => {
  const clock = new VirtualClock();
  await using box = await startTestBox({ features, clock });
  const health = async (reported = {}) => {
    box.player.reported = reported;
    const response = await box.get("/health");
    return `${response.status} ${(await response.json()).health}`;
  };
  const { output } = box.player.status();
  expect(await health()).toBe("200 ok");
  expect(await health({ silentMs: 3500 })).toBe("503 silent");
  expect(await health({ state: "buffering" })).toBe("503 no source");
  expect(await health({ output: { ...output, device: null } })).toBe("503 no sound card");
  expect(await health({ output })).toBe("200 ok");
  await clock.advance(3000);
  expect(await health({ output })).toBe("503 stalled");
  box.device.run([{ type: "mute", to: true }], "test");
  expect(await health()).toBe("503 muted");
});

test("the rules fire for silence, a backup and a box that is gone, and not for one in standby", async () => {
  const series = (name: string, instance: string, values: string) => ({
    series: `${name}{job="steadycast",instance="${instance}"}`,
    values,
  });
  const fires = (alertname: string, eval_time: string, instance: string, severity: string, summary: string) => [
    { alertname, eval_time: "30s", exp_alerts: [] },
    {
      alertname,
      eval_time,
      exp_alerts: [
        {
          exp_labels: { job: "steadycast", instance, severity },
          exp_annotations: { summary: `${instance} ${summary}` },
        },
      ],
    },
  ];
  const input_series = [
    series("steadycast_audio_flowing", "silent", "0x10"),
    series("steadycast_audio_expected", "silent", "1x10"),
    series("steadycast_audio_flowing", "standby", "0x10"),
    series("steadycast_audio_expected", "standby", "0x10"),
    series("steadycast_on_backup", "backup", "1x10"),
    series("up", "backup", "1x10"),
    series("up", "gone", "0x10"),
  ];
  const alert_rule_test = [
    ...fires("SteadycastSilent", "2m", "silent", "critical", "should be playing and is silent"),
    ...fires("SteadycastOnBackup", "6m", "backup", "warning", "is playing a backup source"),
    ...fires("SteadycastGone", "4m", "gone", "critical", "does not answer"),
  ];
  const tests = [{ interval: "1m", input_series, alert_rule_test }];
  const cwd = tempFolder({ "test.yml": JSON.stringify({ rule_files: [RULES], tests }) });
  expect(await run(["promtool", "check", "rules", RULES])).toMatchObject({ code: 0 });
  expect(await run(["promtool", "test", "rules", "test.yml"], { cwd })).toMatchObject({ code: 0, stderr: "" });
});
