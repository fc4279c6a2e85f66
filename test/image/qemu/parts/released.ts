// A card written with the first release takes today's bundle, and keeps its boot partition.
import { expect, test } from "bun:test";
import { releasedImage } from "../../../../image/released.ts";
import { MAIN_HZ } from "../../../support/programme.ts";
import { Box, INI, NO_STALL_LIMIT, request, settings, untilFirmware } from "../box.ts";
import { startLan } from "../lan.ts";
import { BUNDLE, writeCard } from "../machine.ts";

const box = new Box(await writeCard(INI, await releasedImage()));
await startLan();

test("a box that runs the first release takes the bundle, and keeps its settings and files", async () => {
  box.powerOn(NO_STALL_LIMIT);
  await box.untilHeard(MAIN_HZ);
  await untilFirmware({ slot: "A", isConfirmed: true });
  await request("PATCH", "/api/settings", { snmp_name: "Café", bass: 3, volume: 90 });
  await request("PUT", "/api/remote/binding", { code: "20DF40BF", commands: "c=19" });
  const buttons = async () => (await (await request("GET", "/api/remote")).json()).buttons;
  const before = { settings: await settings(), buttons: await buttons() };
  expect(JSON.stringify(before)).toMatch(/Café.*20DF40BF/);
  expect(await (await request("POST", "/api/firmware", Bun.file(BUNDLE))).json()).toEqual({ installed: true });
  await box.reboot();
  await untilFirmware({ slot: "B", isConfirmed: true, wentBack: false });
  await box.untilHeard(MAIN_HZ);
  expect({ settings: await settings(), buttons: await buttons() }).toMatchObject(before);
});
