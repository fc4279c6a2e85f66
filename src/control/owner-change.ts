import { listenProblem } from "../device/features/networking.ts";
import { unhiddenChange } from "../device/store/shown-settings.ts";
import { SettingError } from "../settings/parse.ts";
import type { Settings } from "../settings/table.ts";

/** Port 0 tries the address alone. */
function tryListening(name: string, hostname: string, port: number): void {
  try {
    Bun.listen({ hostname, port, exclusive: true, socket: { data() {} } }).stop(true);
  } catch (error) {
    throw new SettingError(name, `would lock you out: ${listenProblem(error, "TCP", hostname, port)}`);
  }
}

/**
 * A change that came over HTTP, made ready for the device. Throws a SettingError for one that would leave the box
 * open to all, or out of its owner's reach.
 */
export function ownerChange(given: Partial<Settings>, current: Settings): Partial<Settings> {
  const change = unhiddenChange(given, current);
  const next = { ...current, ...change };
  if (next.password === "" && current.password !== "") {
    throw new SettingError("password", "must not be empty: only factory defaults remove it");
  }
  if (next.bind_address !== current.bind_address) tryListening("bind_address", next.bind_address, 0);
  const ownPorts = [0, current.http_port, current.https_port, current.tcp_command_port];
  if (!ownPorts.includes(next.http_port)) tryListening("http_port", next.bind_address, next.http_port);
  return change;
}
