/** Passes datagrams between whoever calls it and a port on loopback, losing and delaying them in both directions. */
export async function lossyRelay(toPort: number, link: { loss: number; roundTripMs: number }) {
  let callerPort = 0;
  const pass = (socket, bytes: Buffer, fromPort: number) => {
    if (fromPort !== toPort) callerPort = fromPort;
    const port = fromPort === toPort ? callerPort : toPort;
    if (Math.random() < link.loss) return;
    const send = () => {
      try {
        socket.send(bytes, port, "127.0.0.1");
      } catch {
        // Nobody is there yet, or the relay has been closed.
      }
    };
    setTimeout(send, link.roundTripMs / 2);
  };
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { data: pass, error() {} } });
  return { port: socket.port, [Symbol.dispose]: () => socket.close() };
}
