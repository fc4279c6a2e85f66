import { expect, test } from "bun:test";
import { chmodSync, readFileSync } from "node:fs";
import { run } from "../../image/files.ts";
import { DEFAULT_SETTINGS } from "../../src/settings/table.ts";
import { INI_ORIGIN } from "../../src/system/apply-ini.ts";
import { startNetwork, TRIAL_MS } from "../../src/system/network.ts";
import { networkRequest } from "../../src/system/network-request.ts";
import { neighboursIn, visitsIn } from "../../src/system/reachability.ts";
import { SETUP_ADDRESS } from "../../src/system/wifi/setup-section.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startTestDevice } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { fakeAdmin } from "./fake-admin.ts";

const GOOD = { ip_address: "192.0.2.7", netmask: "255.255.254.0", gateway: "192.0.2.1" };
const BAD = { ip_address: "198.51.100.7", gateway: "198.51.100.1" };

/** A box on a network whose router is GOOD's. */
async function boot(stateDirectory = tempFolder()) {
  const clock = new VirtualClock();
  const { admin, acts } = fakeAdmin();
  const visits = ["a visit from before"];
  const look = async ({ gateway }) => ({ gateway, neighbours: [GOOD.gateway], visits: [...visits] });
  const feature = { name: "net", restartsOn: [], isOn: () => true, start: (c) => startNetwork(c, admin, look) };
  const box = await startTestDevice({ clock, stateDirectory, features: [feature] });
  const until = (detail: RegExp) =>
    eventually(
      async () => {
        await clock.advance(500);
        expect(box.device.status().features.find(({ name }) => name === "net")?.detail).toMatch(detail);
      },
      { intervalMs: 0 },
    );
  await until(/in effect|trying/);
  return { ...box, clock, visits, until, inEffect: () => acts.at(-1)?.input };
}

test("an address whose router answers stays, and one that cuts the box off is undone", async () => {
  await using box = await boot();
  await box.device.changeSettings(GOOD, "page");
  await box.until(/trying/);
  await box.until(/in effect/);
  await box.device.changeSettings(BAD, "page");
  const changedMs = box.clock.nowMs();
  await box.until(/trying/);
  expect(box.inEffect()).toContain("address=198.51.100.7/23");
  await box.until(/were undone/);
  expect(box.clock.nowMs() - changedMs).toBeGreaterThan(TRIAL_MS);
  expect(box.device.settings()).toMatchObject(GOOD);
  expect(box.inEffect()).toContain("address=192.0.2.7/23");
});

test("new settings are not called in effect while they are still being applied", async () => {
  await using box = await boot();
  await box.device.changeSettings(GOOD, "page");
  expect(box.device.status().features.find(({ name }) => name === "net")?.detail).toBe("applying new settings");
});

test("with a router that does not exist, opening the page keeps the address", async () => {
  await using box = await boot();
  await box.device.changeSettings(BAD, "page");
  await box.until(/trying/);
  await box.clock.advance(10_000);
  box.visits.push("the owner");
  await box.until(/in effect/);
  expect(box.device.settings()).toMatchObject(BAD);
});

test("pulling the plug does not end the trial of a wrong Wi-Fi network", async () => {
  const state = tempFolder();
  {
    await using box = await boot(state);
    await box.device.changeSettings({ ...BAD, wifi_ssid: "nowhere" }, "page");
  }
  await using box = await boot(state);
  await box.until(/were undone/);
  expect(box.device.settings()).toMatchObject({ ip_address: "0.0.0.0", wifi_ssid: "" });
});

test("an address from the card is kept, since the box may be bound for another site", async () => {
  await using box = await boot();
  await box.device.changeSettings(BAD, INI_ORIGIN);
  await eventually(async () => {
    await box.clock.advance(1000);
    expect(readFileSync(`${box.stateDirectory}/network-proven.json`, "utf8")).toContain(BAD.ip_address);
  });
  await box.clock.advance(2 * TRIAL_MS);
  expect(box.device.settings()).toMatchObject(BAD);
});

test("factory defaults are not undone away from the network, and leave no Wi-Fi password behind", async () => {
  await using box = await boot();
  await box.device.changeSettings({ ...GOOD, wifi_ssid: "shop", wifi_password: "old secret" }, "page");
  await box.until(/trying/);
  await box.until(/in effect/);
  box.device.run([{ type: "factory-defaults" }], "reset button");
  await eventually(
    async () => {
      await box.clock.advance(1000);
      expect(readFileSync(`${box.stateDirectory}/network-proven.json`, "utf8")).not.toContain("old secret");
    },
    { intervalMs: 0 },
  );
  await box.clock.advance(2 * TRIAL_MS);
  expect(box.device.settings()).toMatchObject({ ip_address: "0.0.0.0", wifi_password: "" });
});

test("only a neighbour that answered, and a visit from another machine, count", () => {
  const arp = "IP address HW type Flags\n192.0.2.1 0x1 0x2 aa * eth0\n192.0.2.9 0x1 0x0 00 * eth0\n";
  expect(neighboursIn(arp)).toEqual(["192.0.2.1"]);
  const tcp = [
    "0: 00000000:0050 00000000:0000 0A",
    "1: 070200C0:0050 090200C0:C001 01",
    "2: 070200C0:0050 090200C0:C002 03",
    "3: 070200C0:C003 090200C0:0050 01",
    "4: 0100007F:0050 0100007F:C004 01",
    "5: 0000000000000000FFFF00000100007F:0050 0000000000000000FFFF00000100007F:C005 01",
  ];
  const visitsTo = (ip_address: string, ports: object = { http_port: 80 }) =>
    visitsIn(tcp.join("\n"), { ...DEFAULT_SETTINGS, ip_address, ...ports });
  expect(visitsTo("0.0.0.0", { http_port: 0, https_port: 80 })).toHaveLength(1);
  expect(visitsTo("0.0.0.0")).toEqual(["090200C0:C001 070200C0:0050"]);
  expect([visitsTo("192.0.2.7").length, visitsTo("192.0.2.8").length]).toEqual([1, 0]);
});

/** Root's script, writing into a folder, with stand-ins for the two tools that would change this machine. */
async function setNetwork(input: string) {
  const tool = '#!/bin/sh\necho "$@" >>"$RUNTIME_ROOT/calls"\n';
  const folder = tempFolder({ "bin/systemctl": tool, "bin/ip": tool });
  for (const name of ["systemctl", "ip"]) chmodSync(`${folder}/bin/${name}`, 0o755);
  const env = [`PATH=${folder}/bin:/usr/bin:/bin`, `RUNTIME_ROOT=${folder}`, `HOSTNAME_FILE=${folder}/hostname`];
  await run(["env", ...env, "sh", `${ROOT}image/root/usr/lib/steadycast/set-network`], { input });
  return (name: string) => readFileSync(`${folder}/${name}`, "utf8");
}

test("Wi-Fi gets the key of IEEE 802.11i's example and the fixed address, and the cable stays on DHCP", async () => {
  const wifi = { wifi_ssid: "IEEE", wifi_password: "password", wifi_country: "gb", hostname: "shop" };
  const file = await setNetwork(networkRequest({ ...DEFAULT_SETTINGS, ...GOOD, ...wifi }));
  expect(file("wpa_supplicant.conf")).toMatch(/^country=GB\n.*\nssid=49454545\npsk=f42c6fc52df0ebef9ebb4b90b38a5f90/s);
  expect(file("systemd/network/20-wireless.network")).toContain(
    "DNS=192.0.2.1\nAddress=192.0.2.7/23\n[Route]\nGateway=",
  );
  expect(file("systemd/network/10-wired.network")).toContain("DHCP=ipv4\nLinkLocalAddressing=yes");
  expect(file("hostname")).toBe("shop\n");
});

test("the set-up network is open, has the box as its router, and leaves a fixed address on the cable", async () => {
  const file = await setNetwork(`${networkRequest({ ...DEFAULT_SETTINGS, ...GOOD })}offer=4142\n`);
  expect(file("wpa_supplicant.conf")).toBe("network={\nmode=2\nfrequency=2437\nkey_mgmt=NONE\nssid=4142\n}\n");
  expect(file("systemd/network/20-wireless.network")).toContain(`Address=${SETUP_ADDRESS}/24`);
  expect(file("systemd/network/10-wired.network")).toContain("Address=192.0.2.7/23");
});

test.each(["hostname=a b", "offer=shop", "hostname=a\nDNS=192.0.2.1", "ssid=shop", ""])(
  "root refuses the request %j",
  async (input) => {
    await expect(setNetwork(input)).rejects.toThrow("malformed");
  },
);
