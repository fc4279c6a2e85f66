// The image on QEMU's `virt` board, which has network, USB and sound. One box lives through these tests in order.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { statSync } from "node:fs";
import { baseSystem } from "../../../image/base-system.ts";
import { loadBoard } from "../../../image/board.ts";
import { buildBundle, signingKeys } from "../../../image/bundle.ts";
import { run } from "../../../image/files.ts";
import { PARTITIONS, SECTOR_BYTES } from "../../../image/layout.ts";
import { buildSlot } from "../../../image/slot.ts";
import type { Status } from "../../../src/device/status/status.ts";
import { eventually } from "../../support/eventually.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../../support/programme.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { basic } from "../../support/test-box.ts";
import { PASSWORD } from "../../support/test-device.ts";
import { FORMATS } from "./formats.ts";
import { FIXED, LEASED, ROUTER, STATION_URL, startLan, untilMdnsAnswers } from "./lan.ts";
import { CARD_BYTES, IMAGE, Machine, PATIENCE, writeCard } from "./machine.ts";

setDefaultTimeout(1_800_000);

const BUNDLE = IMAGE.replace(/img$/, "raucb");
/** As Notepad saves it, with one mistake. */
const INI = `\ufeffurl1=${STATION_URL}\r\npassword=${PASSWORD}\r\nhostname=shop\r\nvolume=100\r\nbass=loud\r\n`;

const board = await loadBoard();
const base = await baseSystem(board);
const card = await writeCard(INI);
const box = new Machine([
  ...[
    "-M",
    "virt",
    "-cpu",
    "cortex-a53",
    "-smp",
    "2",
    "-m",
    "512",
    "-bios",
    `${base}/qemu/u-boot.bin`,
    "-serial",
    "stdio",
  ],
  ...["-drive", `file=${card},format=raw,if=none,id=card`, "-device", "virtio-blk-pci,drive=card"],
  ...["-netdev", "tap,id=lan,ifname=tap0,script=no,downscript=no", "-device", "virtio-net-pci,netdev=lan,romfile="],
  ...["-device", "intel-hda", "-device", "hda-output,audiodev=speaker,use-timer=off"],
  ...["-device", "qemu-xhci", "-device", "i6300esb", "-device", "virtio-rng-pci"],
]);
let lan: Awaited<ReturnType<typeof startLan>>;

beforeAll(async () => {
  lan = await startLan();
});
afterAll(() => box.cutPower());

function request(method: string, path: string, body?: object, address = LEASED) {
  const isFile = body instanceof Blob;
  return fetch(`http://${address}${path}`, {
    method,
    headers: { ...basic(), "content-type": isFile ? "application/octet-stream" : "application/json" },
    body: isFile ? body : JSON.stringify(body),
    keepalive: false,
    timeout: false,
    signal: AbortSignal.timeout(isFile ? PATIENCE.timeoutMs : 20_000),
  });
}

const status = async (address = LEASED): Promise<Status> =>
  (await request("GET", "/api/status", undefined, address)).json();
const settings = () => eventually(async () => (await request("GET", "/api/settings")).json(), PATIENCE);
const feature = async (name: string, address = LEASED) => (await status(address)).features.find((f) => f.name === name);
const untilFirmware = (wanted: object) =>
  eventually(async () => expect((await status()).sections.firmware).toMatchObject(wanted), PATIENCE);
const cardWrites = async () => (await box.monitor("query-blockstats")).find((disk) => disk.device === "card").stats;
const bytesAt = (offset: number, length: number) =>
  Bun.file(card)
    .slice(offset, offset + length)
    .bytes();

/** It comes back with the rescue shell, through which later tests freeze it. */
async function powerCycle() {
  await box.cutPower();
  box.powerOn("systemd.debug_shell=ttyAMA0");
  await box.untilHeard(MAIN_HZ);
}

async function reboot() {
  const from = box.serial.length;
  expect((await request("POST", "/api/commands", { text: "c=99" })).status).toBe(200);
  await box.untilSerial(/booting slot/, from);
}

test("the compressed image is at most 350 MB", () => {
  expect(statSync(`${IMAGE}.gz`).size).toBeLessThanOrEqual(350e6);
});

test("with only steadycast.ini edited, it gets an address, plays Icecast and serves the page", async () => {
  box.powerOn();
  await box.untilHeard(MAIN_HZ);
  expect(lan.router.output).toMatch(new RegExp(`DHCPACK.* ${LEASED} .* shop`));
  expect(await (await fetch(`http://${LEASED}/`)).text()).toContain("<title>Steadycast");
  expect((await fetch(`http://${LEASED}/api/settings`)).status).toBe(401);
  expect(await feature("steadycast.ini")).toMatchObject({ state: "failed", detail: expect.stringContaining("line 5") });
  await untilMdnsAnswers("shop.local", LEASED);
  const data = JSON.parse(await run(["sfdisk", "--json", card])).partitiontable.partitions[3];
  expect((data.start + data.size) * SECTOR_BYTES).toBe(CARD_BYTES);
  await untilFirmware({ slot: "A", isConfirmed: true, wentBack: false });
});

test("a FAT stick is plugged in, the stream is killed, and the stick is heard", async () => {
  const folder = tempFolder({ "playlist.m3u": "Café.mp3\r\n" });
  const stick = `${folder}/stick.img`;
  await run(["mkfs.vfat", "-C", stick, "32768"]);
  await run(["mcopy", "-i", stick, `${folder}/playlist.m3u`, "::"]);
  await run(["env", "LC_ALL=C.UTF-8", "mcopy", "-i", stick, programmeFile(BACKUP_HZ, 20), "::Café.mp3"]);
  await box.monitor("blockdev-add", { driver: "file", "node-name": "stick", filename: stick });
  await box.monitor("device_add", { driver: "usb-storage", id: "stick", drive: "stick" });
  await lan.station.kill();
  await box.untilHeard(BACKUP_HZ).finally(() => lan.station.start());
  await box.monitor("device_del", { id: "stick" });
  await box.untilHeard(MAIN_HZ);
});

test.each(Object.keys(FORMATS))("%s plays on arm64, with Debian 13's libraries", async (name) => {
  using held = new DisposableStack();
  await request("PATCH", "/api/settings", { url1: await FORMATS[name](THIRD_HZ, held) });
  await box.untilHeard(THIRD_HZ).finally(() => request("PATCH", "/api/settings", { url1: STATION_URL }));
  await box.untilHeard(MAIN_HZ);
});

test("power is cut during a save: it comes back playing, with whole settings", async () => {
  let saved = 0;
  const save = (count: number) => request("PATCH", "/api/settings", { channel: count, snmp_name: `save ${count}` });
  expect((await save(saved)).status).toBe(200);
  const saving = (async () => {
    while ((await save(saved + 1)).ok) saved++;
  })().catch(() => {});
  await eventually(() => saved >= 5, PATIENCE);
  const { wr_operations } = await cardWrites();
  await eventually(async () => (await cardWrites()).wr_operations > wr_operations, { intervalMs: 0 });
  await box.cutPower();
  await saving;
  await powerCycle();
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

test("power is cut during an update: it comes back playing, with whole settings", async () => {
  const before = await settings();
  await untilFirmware({ isConfirmed: true });
  request("POST", "/api/firmware", Bun.file(BUNDLE)).catch(() => {});
  await eventually(async () => (await bytesAt(PARTITIONS.slotB.offset, 2 ** 20)).some((byte) => byte !== 0), PATIENCE);
  await powerCycle();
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
  await reboot();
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

test("five minutes of play write nothing to the card", async () => {
  // Until the start's own writes have left the page cache.
  await Bun.sleep(60_000);
  const [before, startSeconds] = [await cardWrites(), box.playedSeconds()];
  await eventually(() => box.playedSeconds() > startSeconds + 300, PATIENCE);
  await box.untilHeard(MAIN_HZ);
  expect((await cardWrites()).wr_operations).toBe(before.wr_operations);
});

test("an unsigned, cut-off or foreign bundle is refused, and nothing changes", async () => {
  await untilFirmware({ isConfirmed: true });
  const folder = tempFolder({ "slot.img": crypto.getRandomValues(new Uint8Array(65_536)) });
  const bundle = async (name: string, compatible: string, keyFolder?: string) => {
    await buildBundle(`${folder}/slot.img`, compatible, await signingKeys(keyFolder), `${folder}/${name}`);
    return Bun.file(`${folder}/${name}`);
  };
  const outsideData = async () =>
    Bun.hash(await bytesAt(0, 8 * 2 ** 20)) + Bun.hash(await bytesAt(PARTITIONS.slotA.offset, 2 ** 20));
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

test("a wiped data partition is made anew from the spare copy of the settings", async () => {
  await request("PATCH", "/api/settings", { update_url: "", snmp_name: "spare" });
  await Bun.sleep(30_000);
  const before = await settings();
  await box.cutPower();
  const wipe = ["if=/dev/urandom", `of=${card}`, "bs=1M", `seek=${PARTITIONS.data.offset / 2 ** 20}`, "count=16"];
  await run(["dd", ...wipe, "conv=notrunc"]);
  await powerCycle();
  expect(await settings()).toEqual(before);
});

test("a fixed address takes effect, and one that cuts the box off is undone", async () => {
  await request("PATCH", "/api/settings", { ip_address: FIXED, netmask: "255.255.255.0", gateway: ROUTER });
  await eventually(async () => (await feature("network set-up", FIXED))?.detail === "in effect", PATIENCE);
  await request("PATCH", "/api/settings", { ip_address: "198.51.100.9", gateway: "198.51.100.1" }, FIXED);
  await eventually(
    async () => expect((await feature("network set-up", FIXED))?.detail).toContain("were undone"),
    PATIENCE,
  );
  await request("PATCH", "/api/settings", { ip_address: "0.0.0.0" }, FIXED);
  await eventually(async () => (await feature("network set-up"))?.detail === "in effect", PATIENCE);
});

test("the kernel hangs, and the hardware watchdog brings the sound back", async () => {
  const from = box.serial.length;
  // With this at 0, a kernel that has crashed does not restart by itself.
  await box.shell("echo 0 >/proc/sys/kernel/panic; (sleep 2; echo c >/proc/sysrq-trigger) & true");
  await box.untilSerial(/booting slot/, from);
  await box.untilHeard(MAIN_HZ);
});
