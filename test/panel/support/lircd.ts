import { existsSync } from "node:fs";
import { ROOT } from "../../../src/tooling/steps.js";
import { Background } from "../../support/background.ts";
import { atEnd } from "../../support/clean-up.ts";
import { eventually } from "../../support/eventually.ts";
import { freePort } from "../../support/free-port.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { necPress } from "./nec-timings.ts";

/** The udp driver takes 16-bit words: ticks of this length, with the top bit set for a space. */
const TICK_US = 61;

/** Debian's lircd with the shipped lircd.conf, fed pulse timings over loopback. */
export async function startLircd(folder = tempFolder({ "options.conf": "[lircd]\n" })) {
  const [port, socket] = [freePort(), `${folder}/lircd`];
  const process = new Background([
    ...["/usr/sbin/lircd", "--nodaemon", "--driver=udp", `--device=${port}`, `--output=${socket}`],
    ...[`--options-file=${folder}/options.conf`, `--pidfile=${folder}/pid`, `--logfile=${folder}/log`],
    `${ROOT}src/panel/files/lircd.conf`,
  ]);
  await eventually(() => existsSync(socket));
  const sender = await Bun.udpSocket({ hostname: "127.0.0.1" });
  atEnd(() => sender.close());
  const portInHex = port.toString(16).toUpperCase().padStart(4, "0");
  return {
    folder,
    socket,
    process,
    /** lircd opens its receiver only once it has a client. */
    untilListening: () => eventually(async () => (await Bun.file("/proc/net/udp").text()).includes(`:${portInHex} `)),
    /** Unless the silence after the press is reported, lircd waits 100 ms to be sure of it. */
    beam(code: string, repeats = 0, isSilenceReported = true) {
      const timings = [...necPress(code, repeats), ...(isSilenceReported ? [[false, 125_000]] : [])];
      const words = Uint16Array.from(timings, ([isPulse, us]) => Math.round(us / TICK_US) | (isPulse ? 0 : 0x8000));
      sender.send(words, port, "127.0.0.1");
    },
  };
}
