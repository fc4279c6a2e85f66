// Peers that keep their connection open, and never give what is waited for.
import { expect, test } from "bun:test";
import { createServer } from "node:net";
import { adminAt } from "../../src/system/admin.ts";
import { atEnd } from "../support/clean-up.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { startFleetDevice, startWebServer } from "./support/fleet-box.ts";

const [CONNECT, PUBLISH, SUBSCRIBE] = [1, 3, 8];

test.each([
  ["a subscription", SUBSCRIBE],
  ["a message", PUBLISH],
])("a broker that never acknowledges %s is hung up on, and tried again", async (_, ignored) => {
  const seen: number[] = [];
  using broker = Bun.listen({
    hostname: "127.0.0.1",
    port: 0,
    socket: {
      data(socket, packet) {
        const type = packet[0] >> 4;
        seen.push(type);
        if (type === CONNECT) socket.write(Uint8Array.of(0x20, 3, 0, 0, 0));
        const id = packet.subarray(packet[1] < 128 ? 2 : 3);
        if (type === SUBSCRIBE && type !== ignored) socket.write(Uint8Array.of(0x90, 5, id[0], id[1], 0, 0, 0));
      },
    },
  });
  const clock = new VirtualClock();
  const box = await startFleetDevice({ settings: { mqtt_url: `mqtt://127.0.0.1:${broker.port}` }, clock });
  await eventually(() => seen.includes(ignored));
  await clock.advance(60_000);
  await box.until("MQTT", /unanswered for 60 s/);
  await clock.advance(2_000);
  await eventually(() => seen.filter((type) => type === CONNECT).length === 2);
  await Promise.all([box.close(), clock.advance(5_000)]);
});

test.each([
  ["Barimon", "barimon_url"],
  ["Remote configuration", "update_url"],
])("%s gives up on a server that never answers, and asks again", async (name, setting) => {
  const [clock, server] = [new VirtualClock(), startWebServer(() => new Promise(() => {}))];
  await using box = await startFleetDevice({ settings: { [setting]: server.url }, clock });
  await eventually(() => clock.advance(500).then(() => server.requests.length >= 2), { intervalMs: 2 });
  expect(box.line(name).state).toBe("failed");
});

test.each([
  ["answers", "network", [], 2],
  ["reads", "install", ["x".repeat(20e6), "x"], 30],
])("an admin socket that never %s is given up on", async (_, act, input, minutes) => {
  const [clock, path] = [new VirtualClock(), `${tempFolder()}/admin`];
  const connected = Promise.withResolvers();
  const server = createServer({ allowHalfOpen: true, pauseOnConnect: true }, connected.resolve).listen(path);
  atEnd(() => server.close());
  const outcome = adminAt(path, clock)(act, input).catch((error) => error.message);
  await connected.promise;
  await clock.advance(minutes * 60_000);
  expect(await outcome).toBe(`the admin socket gave no answer to "${act}" in ${minutes} min`);
});
