import { Background } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

export const PASSWORD = "geheim ü&1";
const OWNER = { authorization: `Basic ${Buffer.from(`:${PASSWORD}`).toString("base64")}` };

/** `serve` of any release, on loopback. It is reached only as its users reach it. */
export async function startBox(executable: string, state: string, settings: Record<string, unknown> = {}) {
  const port = freePort();
  const all = Object.entries({ bind_address: "127.0.0.1", http_port: port, ...settings });
  const process = new Background(
    [executable, "serve", "--state", state, ...all.flatMap(([name, value]) => ["--set", `${name}=${value}`])],
    { env: new VirtualCard().env, cwd: tempFolder() },
  );
  const url = `http://127.0.0.1:${port}`;
  /** `route` is as in "GET /api/status". */
  const ask = (route: string, body?: unknown, headers: Record<string, string> = OWNER) => {
    const [method, path] = route.split(" ");
    return fetch(url + path, { method, headers, body: typeof body === "object" ? JSON.stringify(body) : body });
  };
  const json = async (route: string, body?: unknown) => {
    const answer = await ask(route, body);
    if (!answer.ok) throw new Error(`${route}: ${answer.status} ${await answer.text()}`);
    return answer.json();
  };
  const untilStarted = () =>
    eventually(async () => {
      const { features } = await json("GET /api/status");
      return features.every(({ state }) => state !== "starting");
    });
  await eventually(() => ask("GET /api/session", undefined, {}));
  return { process, url, ask, json, untilStarted, [Symbol.dispose]: () => process[Symbol.dispose]() };
}

export type Box = Awaited<ReturnType<typeof startBox>>;
