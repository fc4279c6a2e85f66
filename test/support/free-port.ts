import { existsSync, readFileSync } from "node:fs";

/** Below the kernel's own range, so that no outgoing connection takes the port before the test does. */
const [FIRST, COUNT] = [10_000, 22_000];
const given = new Set<number>();

function portsInUse() {
  const tables = ["tcp", "udp", "tcp6", "udp6"].map((name) => `/proc/net/${name}`).filter(existsSync);
  const rows = tables.flatMap((path) => [...readFileSync(path, "utf8").matchAll(/^\s*\d+: \w+:(\w+)/gm)]);
  return new Set(rows.map((row) => Number.parseInt(row[1], 16)));
}

/** An even port that is free for both TCP and UDP, as is the next one, which RTCP takes. */
export function freePort() {
  const used = portsInUse();
  for (;;) {
    const port = FIRST + 2 * Math.floor((Math.random() * COUNT) / 2);
    if (used.has(port) || used.has(port + 1) || given.has(port)) continue;
    given.add(port);
    return port;
  }
}
