// Asks as Barix's discovery tool does, from any port, and prints what comes to port 30718. Run it in a namespace only.
const socket = { data: (_, bytes: Buffer) => console.log(`heard ${bytes.toHex()}`) };
await Bun.udpSocket({ hostname: "0.0.0.0", port: 30_718, socket });
const asker = await Bun.udpSocket({ hostname: "0.0.0.0" });
asker.setBroadcast(true);
setInterval(() => asker.send(Buffer.from("8188538101", "hex"), 30_718, "255.255.255.255"), 300);
