import type { FoundBox } from "../fleet/discovery/protocol.ts";
import { searchForBoxes } from "../fleet/discovery/search.ts";
import { DISCOVERY_PORT } from "../settings/fleet.ts";
import { ipv4Bytes } from "../settings/network.ts";
import { parseArguments, UsageError } from "./arguments.ts";

const DEFAULT_SECONDS = 2;
const MAX_SECONDS = 60;

function rowOf({ address, mac, details }: FoundBox): string[] {
  const page = details?.httpPort ? `http://${address}:${details.httpPort}/` : "-";
  return [address, mac, details?.name ?? "-", details?.version ?? "-", page];
}

function table(rows: readonly string[][]): string {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return rows.map((row) => line(row).trimEnd()).join("\n");
}

/** `steadycast discover`. Returns the exit code. */
export async function runDiscover(args: readonly string[]): Promise<number> {
  const { positionals, options } = parseArguments(args, ["port", "seconds"]);
  const port = Number(options.port ?? DISCOVERY_PORT);
  const seconds = Number(options.seconds ?? DEFAULT_SECONDS);
  if (!(Number.isInteger(port) && port >= 1 && port <= 65_535)) throw new UsageError("--port must be from 1 to 65535");
  if (!(seconds > 0 && seconds <= MAX_SECONDS)) throw new UsageError(`--seconds must be above 0, up to ${MAX_SECONDS}`);
  const targets = positionals.map((text) => {
    const bytes = ipv4Bytes(text);
    if (bytes === null) throw new UsageError("discover takes IPv4 addresses, such as 192.168.1.20 or 192.168.1.255");
    return bytes.join(".");
  });
  const boxes = await searchForBoxes({ port, seconds, targets });
  if (boxes.length === 0) {
    console.error(`No box answered. A box answers when its discovery_port is ${port} and no firewall is in the way.`);
    return 1;
  }
  console.log(table([["ADDRESS", "MAC", "NAME", "VERSION", "PAGE"], ...boxes.map(rowOf)]));
  return 0;
}
