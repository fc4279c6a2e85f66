// What brings the sound back after a power cut, a hang or a ruined card.
import { beforeAll, expect, test } from "bun:test";
import { run } from "../../../../image/files.ts";
import { PARTITIONS } from "../../../../image/layout.ts";
import { eventually } from "../../../support/eventually.ts";
import { MAIN_HZ } from "../../../support/programme.ts";
import { Box, INI, request, settings } from "../box.ts";
import { STATION_URL, startLan } from "../lan.ts";
import { PATIENCE, writeCard } from "../machine.ts";

const card = await writeCard(INI);
const box = new Box(card);
await startLan();
beforeAll(() => box.powerCycle());

test("power is cut during a save: it comes back playing, with whole settings", async () => {
  let saved = 0;
  const save = (count: number) => request("PATCH", "/api/settings", { channel: count, snmp_name: `save ${count}` });
  expect((await save(saved)).status).toBe(200);
  const saving = (async () => {
    while ((await save(saved + 1)).ok) saved++;
  })().catch(() => {});
  await eventually(() => saved >= 5, PATIENCE);
  const { wr_operations } = await box.cardWrites();
  await eventually(async () => (await box.cardWrites()).wr_operations > wr_operations, { intervalMs: 0 });
  await box.cutPower();
  await saving;
  await box.powerCycle();
  const { channel, snmp_name, url1 } = await settings();
  expect([saved, saved + 1]).toContain(channel);
  expect({ snmp_name, url1 }).toEqual({ snmp_name: `save ${channel}`, url1: STATION_URL });
});

test("the application is frozen, and the watchdog brings the sound back", async () => {
  const pid = () => box.shell("systemctl show --property=MainPID --value steadycast | cat");
  const frozen = await pid();
  expect(await box.shell(`chrt --all-tasks --pid ${frozen}`)).toContain("SCHED_FIFO");
  await box.shell(`kill -STOP ${frozen}`);
  await eventually(async () => ![frozen, "0"].includes(await pid()), PATIENCE);
  await box.untilHeard(MAIN_HZ);
  expect(await box.shell("journalctl --unit=steadycast | cat")).toContain("Watchdog timeout");
  expect(await box.shell("systemctl --failed --no-legend | cat")).toBe("");
});

test("a wiped data partition is made anew from the spare copy of the settings", async () => {
  await request("PATCH", "/api/settings", { snmp_name: "spare" });
  await Bun.sleep(30_000);
  const before = await settings();
  await box.cutPower();
  const wipe = ["if=/dev/urandom", `of=${card}`, "bs=1M", `seek=${PARTITIONS.data.offset / 2 ** 20}`, "count=16"];
  await run(["dd", ...wipe, "conv=notrunc"]);
  await box.powerCycle();
  expect(await settings()).toEqual(before);
});

test("the kernel hangs, and the hardware watchdog brings the sound back", async () => {
  const from = box.serial.length;
  await box.monitor("watchdog-set-action", { action: "reset" });
  // With this at 0, a kernel that has crashed does not restart by itself.
  await box.shell("echo 0 >/proc/sys/kernel/panic; (sleep 2; echo c >/proc/sysrq-trigger) & true");
  await box.untilSerial(/booting slot/, from);
  await box.monitor("watchdog-set-action", { action: "none" });
  await box.untilHeard(MAIN_HZ);
});
