import { expect, test } from "bun:test";
import { FloodGuard } from "../../../src/engine/inputs/rtp/flood-guard.ts";
import { emptyPacket } from "../../../src/engine/inputs/rtp/packet.ts";

const STREAM = { senderPort: 5004, ssrc: 7 };

function guardedSocket() {
  const socket = {
    admitted: null,
    dropped: 0,
    droppedPackets: () => socket.dropped,
    admitOnly: (senderPort, ssrc) => Object.assign(socket, { admitted: { senderPort, ssrc } }),
    admitAll: () => Object.assign(socket, { admitted: null }),
  };
  const guard = new FloodGuard(socket, false);
  /** One wake of the audio thread. Returns whom the kernel then admits. */
  return (nowMs: number, { foreign = 0, hasStream = true } = {}) => {
    if (hasStream) guard.note({ ...emptyPacket(), ...STREAM, arrivalMs: nowMs }, true);
    if (socket.admitted) socket.dropped += foreign;
    else for (let count = 0; count < foreign; count++) guard.note(emptyPacket(), false);
    guard.poll(nowMs, { countRejected: () => {} });
    return socket.admitted;
  };
}

test("a flood is shut out at the wake that first sees it, and until it ends", () => {
  const wake = guardedSocket();
  expect(wake(0)).toBeNull();
  for (let nowMs = 10; nowMs <= 210; nowMs += 10) expect(wake(nowMs, { foreign: 700 })).toEqual(STREAM);
  expect(wake(260)).toBeNull();
});

test("a second sender is no flood, and a stream that stops lets its successor in", () => {
  const wake = guardedSocket();
  for (let nowMs = 0; nowMs < 1000; nowMs += 10) expect(wake(nowMs, { foreign: 10 })).toBeNull();
  expect(wake(1000, { foreign: 700 })).toEqual(STREAM);
  expect(wake(1100, { foreign: 7000, hasStream: false })).toBeNull();
});
