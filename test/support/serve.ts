import type { Status } from "../../src/device/status/status.ts";
import type { Settings } from "../../src/settings/table.ts";
import { freePort } from "./free-port.ts";
import { type Options, startSteadycast } from "./steadycast.ts";
import { tempFolder } from "./temp-folder.ts";
import { basic } from "./test-box.ts";
import { PASSWORD } from "./test-device.ts";

/** The built `steadycast serve` on loopback, once it listens. Its password is PASSWORD, or none for `password: ""`. */
export async function startServe(settings: Partial<Settings> = {}, options: Options & { state?: string } = {}) {
  const { state = tempFolder() } = options;
  const all = { bind_address: "127.0.0.1", http_port: freePort(), password: PASSWORD, ...settings };
  const given = Object.entries(all).filter(([name, value]) => name !== "password" || value !== "");
  const process = startSteadycast(
    ["serve", "--state", state, ...given.map(([name, value]) => `--set=${name}=${value}`)],
    options,
  );
  await process.untilOutput(/the page is at/);
  const url = `http://127.0.0.1:${all.http_port}`;
  const status = async (password = all.password): Promise<Status> =>
    (await fetch(`${url}/api/status`, { headers: basic(password) })).json();
  return { process, url, state, status, [Symbol.dispose]: () => process[Symbol.dispose]() };
}
