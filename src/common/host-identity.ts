/** How the box is known on its network. Addresses are dotted IPv4, and `0.0.0.0` where there is none. */
export interface HostIdentity {
  /** Lower case, with colons. That of the built-in wired port if there is one, so that it survives a move to Wi-Fi. */
  readonly mac: string;
  readonly address: string;
  readonly netmask: string;
  readonly gateway: string;
  readonly dns: string;
  /** The interface that has `address`, or empty. */
  readonly interfaceName: string;
  readonly hostname: string;
}

/** An address of the interface that has this name. */
interface OwnAddress {
  readonly name: string;
  readonly address: string;
  readonly netmask: string;
  readonly cidr: string | null;
  readonly family: string;
  readonly mac: string;
  readonly internal: boolean;
}

/** What the kernel tells of the network. Nothing here throws. */
export interface HostSystem {
  /** Empty if it cannot be read. */
  readFile(path: string): string;
  listFolder(path: string): string[];
  interfaces(): NodeJS.Dict<readonly Omit<OwnAddress, "name">[]>;
}

export const NO_ADDRESS = "0.0.0.0";
const NO_MAC = "00:00:00:00:00:00";

function orElse<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

/** The modules are loaded at the first call: a player that never asks does not pay for them. */
export const thisSystem: HostSystem = {
  readFile: (path) => orElse(() => process.getBuiltinModule("node:fs").readFileSync(path, "utf8"), ""),
  listFolder: (path) => orElse(() => process.getBuiltinModule("node:fs").readdirSync(path), []),
  interfaces: () => orElse(() => process.getBuiltinModule("node:os").networkInterfaces(), {}),
};

export function ownAddresses(system: HostSystem = thisSystem): OwnAddress[] {
  return Object.entries(system.interfaces()).flatMap(([name, entries = []]) =>
    entries.map((entry) => ({ ...entry, name })),
  );
}

export function ownIpv4Addresses(system: HostSystem = thisSystem): OwnAddress[] {
  return ownAddresses(system).filter(({ family }) => family === "IPv4");
}

function defaultRoute(system: HostSystem): { name: string; gateway: string } | undefined {
  const routes = system
    .readFile("/proc/net/route")
    .split("\n")
    .map((line) => line.split(/\s+/))
    .filter(([, destination, , , , , , mask]) => destination === "00000000" && mask === "00000000")
    .sort((a, b) => Number(a[6]) - Number(b[6]));
  const [name, , gatewayHex = ""] = routes[0] ?? [];
  if (name === undefined || !/^[\dA-F]{8}$/i.test(gatewayHex)) return undefined;
  return { name, gateway: Buffer.from(gatewayHex, "hex").reverse().join(".") };
}

/** Known even with no cable in, unlike the interfaces that have an address. */
function hardwareMac(system: HostSystem): string | undefined {
  // Sorted, `en…` and `eth…` come before `wl…`. Plug-in adapters, `enx…`, come last among the wired.
  const rank = (name: string): string => name.replace(/^enx/, "ex");
  return system
    .listFolder("/sys/class/net")
    .filter((name) => /^(?:en|eth|wl)/.test(name))
    .sort((a, b) => (rank(a) < rank(b) ? -1 : 1))
    .map((name) => system.readFile(`/sys/class/net/${name}/address`).trim())
    .find((mac) => mac.length === NO_MAC.length && mac !== NO_MAC);
}

function nameServer(system: HostSystem): string | undefined {
  // With systemd-resolved, /etc/resolv.conf names only its local stub.
  const text = `${system.readFile("/run/systemd/resolve/resolv.conf")}\n${system.readFile("/etc/resolv.conf")}`;
  return /^nameserver\s+(\d+\.\d+\.\d+\.\d+)/m.exec(text)?.[1];
}

/** Read afresh at each call, since DHCP can change it at any time. */
export function hostIdentity(settings: { readonly hostname: string }, system: HostSystem = thisSystem): HostIdentity {
  const route = defaultRoute(system);
  const candidates = ownIpv4Addresses(system).filter(({ internal }) => !internal);
  const routable = candidates.filter(({ address }) => !address.startsWith("169.254."));
  const chosen = routable.find(({ name }) => name === route?.name) ?? routable[0] ?? candidates[0];
  const mac = hardwareMac(system) ?? chosen?.mac ?? NO_MAC;
  return {
    mac,
    address: chosen?.address ?? NO_ADDRESS,
    netmask: chosen?.netmask ?? NO_ADDRESS,
    gateway: route?.gateway ?? NO_ADDRESS,
    dns: nameServer(system) ?? NO_ADDRESS,
    interfaceName: chosen?.name ?? "",
    hostname: settings.hostname || `steadycast-${mac.replaceAll(":", "").slice(-6)}`,
  };
}

/** Twelve upper-case hex digits, as in `$MAC$` and Barimon. */
export function compactMac(mac: string): string {
  return mac.replaceAll(":", "").toUpperCase();
}

/** The address by which Barix's servers and tools know the box: that of the unit it replaces, or its own. Lower case. */
export function presentedMac(settings: { readonly barix_mac: string }, own: Pick<HostIdentity, "mac">): string {
  return settings.barix_mac.toLowerCase() || own.mac;
}
