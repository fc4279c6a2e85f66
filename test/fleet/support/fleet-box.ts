import { FLEET_FEATURES } from "../../../src/fleet/features.ts";
import { atEnd } from "../../support/clean-up.ts";
import { eventually } from "../../support/eventually.ts";
import { startTestDevice, type TestDeviceOptions } from "../../support/test-device.ts";

/** The real device with the fleet's parts, on a FakePlayer. */
export async function startFleetDevice(options: TestDeviceOptions) {
  const box = await startTestDevice({ ...options, features: [...(options.features ?? []), ...FLEET_FEATURES] });
  const line = (name: string) => box.device.status().features.find((feature) => feature.name === name);
  const until = (name: string, detail: RegExp) =>
    eventually(
      () => {
        if (!detail.test(line(name)?.detail ?? "")) throw new Error(`wanted ${detail}: ${JSON.stringify(line(name))}`);
        return line(name);
      },
      { intervalMs: 5 },
    );
  return { ...box, line, until };
}

/** Real time, that many times faster. */
export function fastClock(speed: number) {
  return {
    nowMs: () => performance.now() * speed,
    after(delayMs: number, callback: () => void) {
      const timer = setTimeout(callback, delayMs / speed);
      return () => clearTimeout(timer);
    },
  };
}

/** A web server that keeps its requests, and answers as `answer` now says. */
export function startWebServer(answer: string | ((url: URL) => Response | Promise<Response>) = "") {
  const state = { answer, requests: [] as URL[] };
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const url = new URL(request.url);
      state.requests.push(url);
      return typeof state.answer === "string" ? new Response(state.answer) : state.answer(url);
    },
  });
  atEnd(() => server.stop(true));
  return Object.assign(state, { url: `http://127.0.0.1:${server.port}` });
}

/** Sends one datagram again and again until it is answered. */
export async function askUdp(port: number, question: string | Uint8Array) {
  let answer: Buffer | null = null;
  const socket = await Bun.udpSocket({
    hostname: "127.0.0.1",
    socket: {
      data(_, bytes) {
        answer = Buffer.from(bytes);
      },
      error() {},
    },
  });
  const ask = async () => {
    socket.send(question, port, "127.0.0.1");
    await Bun.sleep(20);
    return answer;
  };
  return eventually(ask).finally(() => socket.close()) as Promise<Buffer>;
}
