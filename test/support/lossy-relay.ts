/** Passes datagrams between its callers and a port on loopback, as a NAT does, losing and delaying them both ways. */
export async function lossyRelay(toPort: number, link: { loss: number; roundTripMs: number }) {
  const open = (data) => Bun.udpSocket({ hostname: "127.0.0.1", socket: { data, error() {} } });
  const pass = async (opening, bytes: Buffer, port: number) => {
    if (Math.random() < link.loss) return;
    await Bun.sleep(link.roundTripMs / 2);
    try {
      (await opening).send(bytes, port, "127.0.0.1");
    } catch {
      // Nobody is there yet, or the relay has been closed.
    }
  };
  const outsides = new Map<number, ReturnType<typeof open>>();
  const inside = await open((_, bytes: Buffer, from: number) => {
    if (!outsides.has(from))
      outsides.set(
        from,
        open((_, answer: Buffer) => void pass(inside, answer, from)),
      );
    void pass(outsides.get(from), bytes, toPort);
  });
  const close = () => {
    inside.close();
    for (const outside of outsides.values()) void outside.then((socket) => socket.close());
  };
  return { port: inside.port, [Symbol.dispose]: close };
}
