import { expect, test } from "bun:test";
import { hostIdentity } from "../../src/common/host-identity.ts";

const v4 = (address: string, internal = false) => [
  { address, netmask: "255.255.255.0", family: "IPv4", mac: "02:00:00:00:00:09", internal },
];

function box(files: Record<string, string>, interfaces: object) {
  return {
    readFile: (path: string) => files[path] ?? "",
    listFolder: () => ["wlan0", "lo", "end0"],
    interfaces: () => interfaces,
  };
}

const MACS = {
  "/sys/class/net/end0/address": "b8:27:eb:0a:0b:0c\n",
  "/sys/class/net/wlan0/address": "b8:27:eb:ff:ff:ff\n",
};

test("a box on Wi-Fi gives that address, and keeps the name and MAC of its wired port", () => {
  const files = {
    ...MACS,
    "/proc/net/route": "Iface\tDestination\nwlan0\t00000000\t0101A8C0\t0003\t0\t0\t600\t00000000\n",
    "/run/systemd/resolve/resolv.conf": "nameserver fe80::1\nnameserver 192.168.1.2\n",
    "/etc/resolv.conf": "nameserver 127.0.0.53\n",
  };
  const system = box(files, { lo: v4("127.0.0.1", true), docker0: v4("172.17.0.1"), wlan0: v4("192.168.1.20") });
  expect(hostIdentity({ hostname: "" }, system)).toEqual({
    mac: "b8:27:eb:0a:0b:0c",
    address: "192.168.1.20",
    netmask: "255.255.255.0",
    gateway: "192.168.1.1",
    dns: "192.168.1.2",
    interfaceName: "wlan0",
    hostname: "steadycast-0a0b0c",
  });
});

test("a box with no network still knows its MAC and its name", () => {
  const identity = hostIdentity({ hostname: "shop" }, box(MACS, {}));
  expect(identity).toMatchObject({
    mac: "b8:27:eb:0a:0b:0c",
    address: "0.0.0.0",
    gateway: "0.0.0.0",
    hostname: "shop",
  });
});
