import { COMMAND_FEATURES, webFeatures } from "../../src/control/features.ts";
import type { WebOptions } from "../../src/control/routes.ts";
import { freePort } from "./free-port.ts";
import { PASSWORD, PASSWORD_HASH, startTestDevice, type TestDeviceOptions } from "./test-device.ts";

export const basic = (password = PASSWORD) => ({
  authorization: `Basic ${Buffer.from(`anyone:${password}`).toString("base64")}`,
});

/** The real device and its control ports on a FakePlayer. Its password is PASSWORD, unless `settings` has another. */
export async function startTestBox(options: TestDeviceOptions & { demo?: WebOptions["demo"] } = {}) {
  const settings = { http_port: freePort(), password: PASSWORD_HASH, ...options.settings };
  const started = await startTestDevice({ ...options, settings });
  await started.device.addFeatures([
    ...webFeatures({ ...started, demo: options.demo, onListening() {} }),
    ...COMMAND_FEATURES,
  ]);
  const url = `http://127.0.0.1:${settings.http_port}`;
  /** With no credentials but those in `headers`. An object is sent as JSON. */
  const request = (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) =>
    fetch(url + path, {
      method,
      headers,
      redirect: "manual",
      body: typeof body === "object" ? JSON.stringify(body) : (body as string),
    });
  const get = (path: string, headers: Record<string, string> = {}) => request("GET", path, undefined, headers);
  /** As the owner. */
  const api = async (method: string, path: string, body?: unknown) => {
    const response = await request(method, path, body, basic());
    return { status: response.status, body: await response.json() };
  };
  return { ...started, url, port: settings.http_port, request, get, api };
}
