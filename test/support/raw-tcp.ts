import { expect } from "bun:test";
import { connect } from "node:net";
import { atEnd } from "./clean-up.ts";
import { eventually } from "./eventually.ts";

/** A TCP connection to a loopback port, which keeps all that it receives. `from` is another loopback address. */
export async function rawConnection(port: number, from = "127.0.0.1") {
  const socket = connect({ host: "127.0.0.1", port, localAddress: from });
  const state = { socket, received: "", isClosed: false };
  socket.on("data", (bytes) => (state.received += bytes)).on("close", () => (state.isClosed = true));
  await new Promise((resolve, reject) => socket.on("connect", resolve).on("error", reject));
  atEnd(() => socket.destroy());
  return state;
}

/** Sends the text, and returns what has come back once that matches. */
export async function rawExchange(port: number, text: string, until: RegExp, from?: string) {
  const connection = await rawConnection(port, from);
  connection.socket.write(text);
  await eventually(() => expect(connection.received).toMatch(until), { intervalMs: 2 });
  connection.socket.destroy();
  return connection.received;
}
