// Real sockets on loopback, under an engine whose time is the test's.
import { expect, test } from "bun:test";
import { Engine } from "../../src/engine/engine.ts";
import { createInput } from "../../src/engine/inputs/input-kinds.ts";
import { createRtpInput } from "../../src/engine/inputs/rtp/rtp-input.ts";
import { SilentOutput } from "../../src/engine/output/audio-output.ts";
import { METERS_BYTES } from "../../src/engine/protocol.ts";
import { Zones } from "../../src/player/paging/zones.ts";
import { soundConfig } from "../../src/player/sound-config.ts";
import { modelHost } from "../engine/rtp/link.ts";
import { freePort } from "../support/free-port.ts";

function idleBox(count: number) {
  const ports = Array.from({ length: count }, freePort);
  const host = modelHost({ paging_zones: ports.map((port) => `rtp://127.0.0.1:${port}`).join(" ") });
  const zones = new Zones(null, host, () => {});
  zones.configure(host.settings(), false);
  const box = { ports, zones, calls: 0, engine: null, runFor: null };
  const counted = (input) => {
    for (const name of ["poll", "idle", "idleLeadMs"]) {
      const method = input[name].bind(input);
      input[name] = (argument) => ++box.calls && method(argument);
    }
    return input;
  };
  const config = {
    card: {},
    programme: [],
    messages: zones.inputs,
    sound: soundConfig(host.settings(), false),
    meters: new SharedArrayBuffer(METERS_BYTES),
  };
  box.engine = new Engine(config, {
    nowMs: () => host.timeMs,
    createInput: (spec) => (spec.kind === "rtp" ? counted(createRtpInput(spec)) : createInput(spec)),
    openCard: () => ({ device: "card", output: new SilentOutput() }),
    report() {},
  });
  box.runFor = (spanMs: number) => {
    box.calls = 0;
    for (const endMs = host.timeMs + spanMs; host.timeMs < endMs; ) host.timeMs += box.engine.cycle();
    return box.calls;
  };
  box.runFor(3000);
  return box;
}

test("ten idle zones are called on no more often than one, and each wakes at its first packet", async () => {
  const [one, ten] = [idleBox(1), idleBox(10)];
  expect(ten.runFor(10_000)).toBeLessThanOrEqual(one.runFor(10_000));
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1" });
  for (const [index, port] of ten.ports.entries()) {
    socket.send("stray", port, "127.0.0.1");
    await Bun.sleep(2);
    ten.runFor(1);
    expect(ten.zones.zones[index].line.report().receivedBytes).toBe(5);
  }
  ten.runFor(2000);
  expect(ten.runFor(10_000)).toBeLessThanOrEqual(one.runFor(10_000) + 1);
  socket.close();
  for (const { engine } of [one, ten]) engine.abandon();
  // The ports are free again.
  (await Bun.udpSocket({ hostname: "127.0.0.1", port: ten.ports[0] })).close();
});
