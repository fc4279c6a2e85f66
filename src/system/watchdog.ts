import { checked, DATAGRAM_SOCKET, sockets } from "../../native/socket.ts";
import type { FeatureContext } from "../device/features/feature.ts";

const AF_UNIX = 1;
/** So that several looks in a row may find no progress, as when a card is reopened, before the time is up. */
const LOOKS_PER_TIMEOUT = 5;
/** READY starts the watchdog, so it waits for the features: loading them from a slow card can stall this thread. */
const READY_LOOK_MS = 200;
/** One feature that never gets going must not hold the others back. */
const LONGEST_LOADING_MS = 30_000;

/** A `sockaddr_un`. systemd writes `@` for the zero byte that begins an abstract name. */
function unixAddress(path: string): Uint8Array {
  return Buffer.concat([Uint8Array.of(AF_UNIX, 0), Buffer.from(path.replace(/^@/, "\0"))]);
}

/**
 * Speaks sd_notify. A feed needs this thread to run and the audio thread to have made progress, so systemd restarts
 * the program if either hangs. A `timeoutMs` of 0 means that the unit has no watchdog.
 */
export function startWatchdog(context: FeatureContext, socketPath: string, timeoutMs: number): void {
  const { device } = context;
  const descriptor = checked(() => sockets().socket(AF_UNIX, DATAGRAM_SOCKET, 0));
  context.onStop(() => sockets().close(descriptor));
  const address = unixAddress(socketPath);
  const notify = (text: string): number =>
    sockets().sendto(descriptor, Buffer.from(text), text.length, 0, address, address.length);

  let isReady = false;
  let lastPlayedMs = -1;
  let cancel = (): void => {};
  const look = (): void => {
    const { output, features } = device.status();
    const isLoading = features.some(({ state }) => state === "starting") && output.playedMs < LONGEST_LOADING_MS;
    if (!isReady && !isLoading) isReady = notify("READY=1") > 0;
    else if (isReady && output.playedMs !== lastPlayedMs) notify("WATCHDOG=1");
    lastPlayedMs = output.playedMs;
    if (isReady && !(timeoutMs > 0)) return;
    cancel = device.clock.after(isReady ? timeoutMs / LOOKS_PER_TIMEOUT : READY_LOOK_MS, look);
  };
  cancel = device.clock.after(READY_LOOK_MS, look);
  context.onStop(() => cancel());
  context.report(
    timeoutMs > 0 ? `systemd restarts a program that stalls for ${timeoutMs / 1000} s` : "off in the unit",
  );
}
