import { userInfo } from "node:os";
import { Background, run } from "../../support/background.ts";
import { eventually } from "../../support/eventually.ts";
import { freePort } from "../../support/free-port.ts";
import { tempFolder } from "../../support/temp-folder.ts";

/** Mosquitto on loopback, with a subscriber to everything. `more` is configuration for further listeners. */
export async function startBroker({ port = freePort(), more = "" } = {}) {
  const open = `per_listener_settings true\nuser ${userInfo().username}\nlistener ${port} 127.0.0.1\nallow_anonymous true`;
  const folder = tempFolder({ conf: `${open}\n${more}\n` });
  const server = new Background([Bun.which("mosquitto") ?? "/usr/sbin/mosquitto", "-c", `${folder}/conf`]);
  await server.untilOutput(/mosquitto version \S+ running/);
  const at = ["-h", "127.0.0.1", "-p", String(port)];
  const subscriber = new Background(["mosquitto_sub", ...at, "-t", "#", "-v"]);
  const publish = (topic: string, payload: string, ...flags: string[]) =>
    run(["mosquitto_pub", ...at, "-q", "1", "-t", topic, "-m", payload, ...flags]);
  await publish("ready", "yes", "-r");
  await subscriber.untilOutput(/^ready/m);
  const heard = (topic: string) =>
    subscriber.stdout
      .split("\n")
      .filter((line) => line.startsWith(`${topic} `))
      .map((line) => line.slice(topic.length + 1));
  return {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    at,
    server,
    subscriber,
    publish,
    heard,
    /** Waits until the latest message on that topic passes the check. */
    latest: (topic: string, check: (payload: string) => unknown) =>
      eventually(() => check(heard(topic).at(-1) ?? "null"), { intervalMs: 20 }),
    /** What a newcomer is given, by topic. */
    async retained() {
      const newcomer = new Background(["mosquitto_sub", ...at, "-t", "#", "-v", "--retained-only"]);
      await eventually(async () => (await publish("end", "now")) && !newcomer.isRunning);
      await newcomer.exited;
      const lines = newcomer.stdout.split("\n").filter((line) => line.includes("/"));
      return Object.fromEntries(lines.map((line) => line.split(/ (.*)/).slice(0, 2)));
    },
    async stop() {
      await Promise.all([subscriber.stop(), server.stop()]);
    },
  };
}
