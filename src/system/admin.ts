import { connect } from "node:net";
import { type Clock, systemClock } from "../common/clock.ts";
import { within } from "../common/deadline.ts";
import { printable } from "../common/printable.ts";

export type Act = "reboot" | "healthy" | "network" | "install" | "wifi-scan" | "wifi-firmware";

/** Asks root for one named act, and resolves with its output. image/root/usr/lib/steadycast/admin is the other end. */
export type Admin = (act: Act, input?: Iterable<string> | AsyncIterable<Uint8Array>) => Promise<string>;

/** Root understood the request and said no. */
export class AdminRefusal extends Error {}

const DONE = "\nok\n";
/** How long root may take to read more, or to answer. An install writes a whole slot to a slow card. */
const waitMinutes = (act: Act): number => (act === "install" ? 30 : 2);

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
      const late = (): Error => new Error(`the admin socket gave no answer to "${act}" in ${waitMinutes(act)} min`);
      return within(wait, { clock, limitMs: waitMinutes(act) * 60_000, late });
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
    if (!`\n${answer}`.endsWith(DONE)) throw new AdminRefusal(printable(answer).trim());
    return answer.slice(0, -DONE.length);
  };
}
