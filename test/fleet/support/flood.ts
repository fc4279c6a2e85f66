// Usage: flood.ts PORT:HEX…   Sends each datagram to its loopback port some 10,000 times a second, until it is stopped.
const targets = process.argv.slice(2).map((target) => target.split(":"));
const socket = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { error() {} } });
console.log("flooding");
for (;;) {
  for (const [port, hex] of targets) {
    const bytes = Buffer.from(hex, "hex");
    for (let count = 0; count < 100; count++) {
      try {
        socket.send(bytes, Number(port), "127.0.0.1");
      } catch {
        // The box has shut that port for a while.
      }
    }
  }
  await Bun.sleep(10);
}
