// Updates, good and bad. Each test starts where the last one ended.
import { beforeAll, expect, test } from "bun:test";
import { buildBundle, signingKeys } from "../../../../image/bundle.ts";
import { PARTITIONS } from "../../../../image/layout.ts";
import { buildSlot } from "../../../../image/slot.ts";
import { eventually } from "../../../support/eventually.ts";
import { MAIN_HZ } from "../../../support/programme.ts";
import { tempFolder } from "../../../support/temp-folder.ts";
import { Box, base, board, feature, INI, request, settings, status, untilFirmware } from "../box.ts";
import { ROUTER, startLan } from "../lan.ts";
import { BUNDLE, PATIENCE, writeCard } from "../machine.ts";

const box = new Box(await writeCard(INI));
await startLan();
beforeAll(() => box.powerCycle());

test("power is cut during an update: it comes back playing, with whole settings", async () => {
  const before = await settings();
  await untilFirmware({ isConfirmed: true });
  request("POST", "/api/firmware", Bun.file(BUNDLE)).catch(() => {});
  await eventually(
    async () => (await box.bytesAt(PARTITIONS.slotB.offset, 2 ** 20)).some((byte) => byte !== 0),
    PATIENCE,
  );
  await box.powerCycle();
  await untilFirmware({ slot: "A", isConfirmed: true, wentBack: false });
  expect(await settings()).toEqual(before);
});

test("a good update goes in while the audio plays, and lands in the other slot", async () => {
  const before = await settings();
  const upload = request("POST", "/api/firmware", Bun.file(BUNDLE));
  await untilFirmware({ phase: "installing" });
  await box.untilHeard(MAIN_HZ);
  expect((await status()).sections.firmware?.phase).toBe("installing");
  expect(await (await upload).json()).toEqual({ installed: true });
  await box.reboot();
  await box.untilHeard(MAIN_HZ);
  await untilFirmware({ slot: "B", isConfirmed: true, wentBack: false });
  expect(await settings()).toEqual(before);
});

test("an update by FW_URL whose application cannot start is rolled back, and the box says so", async () => {
  const folder = tempFolder({ steadycast: "#!/bin/sh\nexit 1\n" });
  const keys = await signingKeys();
  const slot = `${folder}/slot.img`;
  await buildSlot({ board, base, executable: `${folder}/steadycast`, certificate: keys.certificate }, slot);
  await buildBundle(slot, "steadycast-rpi", keys, `${folder}/broken.raucb`);
  const updateTxt = `VERSION=1\nFW_VERSION=7F00\nFW_URL=http://${ROUTER}:8080/broken.raucb\n`;
  using _server = Bun.serve({
    hostname: ROUTER,
    port: 8080,
    idleTimeout: 0,
    routes: {
      "/update.txt": new Response(updateTxt),
      "/broken.raucb": () => new Response(Bun.file(`${folder}/broken.raucb`)),
    },
  });
  const from = box.serial.length;
  await request("PATCH", "/api/settings", { update_url: `http://${ROUTER}:8080/update.txt` });
  await box.untilSerial(/booting slot A/, from);
  await box.untilSerial(/booting slot B/, from);
  await box.untilHeard(MAIN_HZ);
  await untilFirmware({ slot: "B", isConfirmed: true, wentBack: true, phase: "idle" });
  expect((await feature("firmware"))?.detail).toContain("went back");
});

test("an unsigned, cut-off or foreign bundle is refused, and nothing changes", async () => {
  await untilFirmware({ isConfirmed: true });
  const folder = tempFolder({ "slot.img": crypto.getRandomValues(new Uint8Array(65_536)) });
  const bundle = async (name: string, compatible: string, keyFolder?: string) => {
    await buildBundle(`${folder}/slot.img`, compatible, await signingKeys(keyFolder), `${folder}/${name}`);
    return Bun.file(`${folder}/${name}`);
  };
  const outsideData = async () =>
    Bun.hash(await box.bytesAt(0, 8 * 2 ** 20)) + Bun.hash(await box.bytesAt(PARTITIONS.slotA.offset, 2 ** 20));
  const before = await outsideData();
  for (const [body, reason] of [
    [Bun.file(`${folder}/slot.img`), "no whole, signed bundle"],
    [new Blob([await Bun.file(BUNDLE).slice(0, 3e6).bytes()]), "no whole, signed bundle"],
    [await bundle("stranger", "steadycast-rpi", `${folder}/keys`), "not signed with this box's key"],
    [await bundle("other-board", "steadycast-other"), "another kind of box"],
  ] as const) {
    const response = await request("POST", "/api/firmware", body);
    expect([response.status, await response.text()]).toEqual([400, expect.stringContaining(reason)]);
  }
  expect(await outsideData()).toBe(before);
});
