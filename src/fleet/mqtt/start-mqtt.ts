import { sleep } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { brokerUrl } from "../../settings/fleet.ts";
import { expandVariables } from "../../sources/url-variables.ts";
import { BackOff } from "../timing.ts";
import { brokerDialler } from "./broker-socket.ts";
import { Link } from "./link.ts";
import { Presence } from "./presence.ts";
import { topicsOf } from "./topics.ts";

const FIRST_RETRY_MS = 2_000;
const LONGEST_RETRY_MS = 60_000;
/** A connection that lasted this long was no part of a run of failures. */
const STEADY_MS = 60_000;
/** Within the time that a part has to stop. */
const GOODBYE_WAIT_MS = 1_500;
/** How a broker that knows only MQTT 3.1.1 turns version 5 down. */
const OLD_BROKER = /protocol version|was closed|ECONNRESET/i;

function explain(url: URL, error: unknown): string {
  const reason = messageOf(error) || String((error as NodeJS.ErrnoException).code);
  const isUntrusted = /self.signed|unable to (get|verify)/i.test(reason);
  return `${url.host}: ${reason}${isUntrusted ? ": add its authority with ca_file" : ""}`;
}

/** Asked at each try, as the topics are: the network port, whose MAC makes the name, may come after the start. */
function brokerNow(device: Device): URL {
  const url = brokerUrl(expandVariables(device.settings().mqtt_url, device.settings()));
  if (url === null) throw new Error("mqtt_url must look like mqtt://HOST:PORT");
  return url;
}

export function startMqtt(context: FeatureContext): void {
  const { device, signal } = context;
  const { clock } = device;
  const { host } = brokerNow(device);
  const presence = new Presence(context);
  let link: Link | null = null;

  async function connect(url: URL, protocolVersion: 4 | 5): Promise<Link> {
    const dial = await brokerDialler(device, url);
    signal.throwIfAborted();
    const attempt = new Link({ url, topics: topicsOf(device), protocolVersion, clock, dial });
    link = attempt;
    return attempt.ready.then(() => attempt);
  }

  /** Rejects with the reason when the connection ends. */
  async function stayConnected(url: URL): Promise<never> {
    const open = await connect(url, 5).catch((error) => {
      if (!OLD_BROKER.test(messageOf(error))) throw error;
      return connect(url, 4);
    });
    context.report(`connected to ${url.host}`);
    const forbidden = await presence.arrive(open);
    if (forbidden) context.reportProblem(`${url.host} forbids ${forbidden}`);
    return open.closed;
  }

  async function keepConnecting(): Promise<void> {
    const backOff = new BackOff(FIRST_RETRY_MS);
    for (;;) {
      const url = brokerNow(device);
      const startMs = clock.nowMs();
      await stayConnected(url).catch((error) => context.reportProblem(explain(url, error)));
      if (clock.nowMs() - startMs > STEADY_MS) backOff.reset();
      await sleep(clock, backOff.nextMs(LONGEST_RETRY_MS), signal);
    }
  }

  context.onStop(async () => {
    const end = (): void => link?.end(new Error("stopped"));
    const cancel = clock.after(GOODBYE_WAIT_MS, end);
    await presence.leave().catch(() => {});
    cancel();
    end();
  });
  context.report(`connecting to ${host}`);
  keepConnecting().catch(context.fail);
}
