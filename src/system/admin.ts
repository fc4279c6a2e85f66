import { connect } from "node:net";
import { type Clock, systemClock } from "../common/clock.ts";
import { within } from "../common/deadline.ts";
import { printable } from "../common/printable.ts";

export type Act = "reboot" | "healthy" | "network" | "install";

/** Asks root for one named act, and resolves once it is done. image/root/usr/lib/steadycast/admin is the other end. */
export type Admin = (act: Act, input?: Iterable<string> | AsyncIterable<Uint8Array>) => Promise<void>;

/** Root understood the request and said no. */
export class AdminRefusal extends Error {}

/** How long root may take to read more, or to answer. An install writes a whole slot to a slow card. */
const WAIT_MINUTES: Readonly<Record<Act, number>> = { reboot: 2, healthy: 2, network: 2, install: 30 };

export function adminAt(socketPath: string, clock: Clock = systemClock): Admin {
  return async (act, input = []) => {
    const socket = connect({ path: socketPath, allowHalfOpen: true });
    let answer = "";
    let failure = "it gave no answer";
    let isOver = false;
    socket.on("data", (bytes) => {
      answer += bytes;
    });
    socket.on("error", (error) => {
      failure = error.message;
    });
    const over = new Promise((resolve) => socket.once("end", resolve).once("close", resolve)).then(() => {
      isOver = true;
    });
    let wake = (): void => {};
    socket.on("drain", () => wake());
    over.then(() => wake());
    const inTime = (wait: Promise<unknown>): Promise<unknown> => {
      const late = (): Error => new Error(`the admin socket gave no answer to "${act}" in ${WAIT_MINUTES[act]} min`);
      return within(wait, { clock, limitMs: WAIT_MINUTES[act] * 60_000, late });
    };
    try {
      socket.write(`${act}\n`);
      for await (const chunk of input) {
        if (isOver) break;
        // A bundle is far bigger than the memory to spare, so it goes no faster than the card takes it.
        if (socket.write(chunk)) continue;
        const drained = Promise.withResolvers<void>();
        wake = drained.resolve;
        await inTime(drained.promise);
      }
      socket.end();
      await inTime(over);
    } finally {
      socket.destroy();
    }
    if (answer === "") throw new Error(`the admin socket cannot be reached: ${failure}`);
    if (answer !== "ok\n") throw new AdminRefusal(printable(answer).trim());
  };
}
