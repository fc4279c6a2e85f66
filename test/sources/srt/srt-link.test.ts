// Who is connected, and when, against a model of libsrt on virtual time.
import { expect, test } from "bun:test";
import { ErrorCode, Fault } from "../../../src/common/fault.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { SrtLink } from "../../../src/sources/srt/srt-link.ts";
import { ModelConnection } from "./model-connection.ts";

function rig(url: string, lookUp = async (host) => [host]) {
  const [calls, callers, warnings] = [[], [], []];
  const transport = {
    call: (host) => calls[calls.push(Object.assign(new ModelConnection("connecting", 0), { host })) - 1],
    listen: () => ({ accept: () => callers.shift() ?? null, close() {} }),
  };
  const link = new SrtLink(parseLocation(url).target, {
    transport,
    lookUp,
    warn: (fault) => warnings.push(fault.message),
  });
  let nowMs = 0;
  /** These send, a packet each `everyMs`. */
  const run = async (forMs: number, senders = [], everyMs = 200) => {
    for (const endMs = nowMs + forMs; nowMs < endMs; await Promise.resolve().then().then()) {
      nowMs += 200;
      if (nowMs % everyMs === 0) for (const sender of senders) sender.received++;
      link.poll(nowMs);
    }
  };
  const caller = (changes = {}) =>
    callers[callers.push(Object.assign(new ModelConnection("connected", 0), changes)) - 1];
  return { link, calls, warnings, run, caller };
}

test.each([200, 1000])("a stranger cannot displace a sender whose packets come every %d ms", async (everyMs) => {
  const { run, caller, warnings, link } = rig("srt://:9000");
  const sender = caller();
  for (let count = 0; count < 10; count++) {
    await run(600, [sender], everyMs);
    const stranger = caller({ received: 5 });
    await run(1600, [sender, stranger], everyMs);
    expect(stranger).toMatchObject({ state: "broken", isDelivering: false });
  }
  expect(sender).toMatchObject({ state: "connected", isDelivering: true });
  expect(link.counters().refused).toBe(10);
  expect(warnings[0]).toBe("the caller 10.0.0.1 is a second sender");
});

test("a sender that dies and calls again at once is heard within a second", async () => {
  const { run, caller } = rig("srt://:9000");
  const [before] = [caller()];
  await run(5000, [before]);
  const again = caller();
  await run(1000, [again]);
  expect(again.isDelivering).toBe(true);
  expect(before.state).toBe("broken");
});

test("callers that send nothing, however many, do not keep the sender out", async () => {
  const { run, caller } = rig("srt://:9000");
  const idlers = Array.from({ length: 20 }, () => caller());
  await run(1000);
  const sender = caller();
  await run(600, [sender]);
  expect(sender.isDelivering).toBe(true);
  await run(600, [sender]);
  expect(idlers.filter(({ state }) => state !== "broken")).toEqual([]);
});

test("a caller that is not allowed is never played, though nobody else is", async () => {
  const { run, caller, link } = rig("srt://:9000?allow=10.0.1.0/24");
  const stranger = caller();
  await run(1000, [stranger]);
  expect(stranger).toMatchObject({ state: "broken", isDelivering: false });
  expect(link.fault.message).toBe("the caller 10.0.0.1 is not an allowed sender");
  await run(10_000);
  expect(link.fault).toBeNull();
});

test("a stall is met with a second call, which is dropped if the first connection recovers", async () => {
  const { run, calls } = rig("srt://10.0.0.1:9000");
  await run(200);
  calls[0].state = "connected";
  await run(5000, [calls[0]]);
  expect(calls).toHaveLength(1);
  await run(800);
  expect(calls).toHaveLength(2);
  await run(1000, [calls[0]]);
  expect(calls.map(({ state }) => state)).toEqual(["connected", "broken"]);
});

test("a server that refuses, or hangs up at once, is called once a second for ever", async () => {
  for (const [rejection, reason] of [
    [1403, /refuses the stream id: it forbids it/],
    [0, /ended it with nothing sent: it may refuse the stream id/],
  ] as const) {
    const { run, calls, link } = rig("srt://10.0.0.1:9000?streamid=x");
    for (let step = 0; step < 500; step++) {
      await run(200);
      const call = calls.at(-1);
      Object.assign(call, {
        rejection,
        state: rejection === 0 && call.state === "connecting" ? "connected" : "broken",
      });
    }
    expect(calls.length).toBeWithin(65, 101);
    expect(link.fault.message).toMatch(reason);
  }
});

test("a name that is not found is the reason, and later each of its addresses is tried", async () => {
  let addresses = null;
  const lookUp = async () => addresses ?? Promise.reject(new Fault(ErrorCode.dns, "cannot find it"));
  const { run, calls, link } = rig("srt://studio.example:9000", lookUp);
  await run(3000);
  expect(link.fault.code).toBe(ErrorCode.dns);
  addresses = ["10.0.0.1", "10.0.0.2"];
  await run(1200);
  Object.assign(calls[0], { state: "broken", rejection: 16 });
  await run(400);
  expect(calls.map(({ host }) => host)).toEqual(addresses);
  expect(link.fault).toBeNull();
});
