// From the last pulse of an IR press to the display, while MP3 plays: `npx bun test/bench/key-to-display.ts [PRESSES]`.
import { statSync, writeFileSync } from "node:fs";
import { fakeKernel } from "../panel/support/fake-kernel.ts";
import { startLircd } from "../panel/support/lircd.ts";
import { kernelReceiver } from "../panel/support/nec-timings.ts";
import { ptyDisplay } from "../panel/support/pty-display.ts";
import { eventually } from "../support/eventually.ts";
import { MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { VirtualCard } from "../support/virtual-card.ts";

const presses = Number(process.argv[2] ?? 10);
const TARGET_MS = 100;
const [LOUDER, SOFTER] = ["00FEA857", "00FEC837"];
/** A file and a pty take bytes at once, so the time that a real wire needs for them is added. */
const [I2C_BYTE_MS, SERIAL_BYTE_MS] = [9 / 100, 10 / 9.6];

interface Watched {
  text(): string;
  wireMs(): number;
}

/** Each gives the settings for a display, and a way to watch it. */
const DISPLAYS: Record<string, (kernel: ReturnType<typeof fakeKernel>) => [object, Watched]> = {
  "LCD on GPIO": (kernel) => [
    { lcd: "gpio" },
    { text: () => kernel.lcdOnPins(25).screenText().join(), wireMs: () => 0 },
  ],
  "LCD on I²C, 100 kHz": (kernel) => {
    const path = `${kernel.folder}/i2c-39`;
    writeFileSync(path, "");
    return [
      { lcd: "i2c" },
      { text: () => kernel.lcdOnBackpack(39).screenText().join(), wireMs: () => statSync(path).size * I2C_BYTE_MS },
    ];
  },
  "Serial, 9600 baud": () => {
    const { path, screenText, received } = ptyDisplay();
    return [{ serial_display: path }, { text: screenText, wireMs: () => received().length * SERIAL_BYTE_MS }];
  },
};

/** Each gives the settings for a receiver, a way to press a key, and a wait until it is ready. */
const RECEIVERS = {
  ir_device: async () => {
    const { path, beam } = kernelReceiver();
    return { settings: { ir_device: path }, beam, untilListening: async () => {} };
  },
  lircd: async (isSilenceReported = true) => {
    const { socket, beam, untilListening } = await startLircd();
    return {
      settings: { lirc_socket: socket },
      beam: (code: string) => beam(code, 0, isSilenceReported),
      untilListening,
    };
  },
};

async function measure(prepare: (typeof DISPLAYS)[string], receiver: Awaited<ReturnType<typeof RECEIVERS.lircd>>) {
  const [card, kernel] = [new VirtualCard(), fakeKernel()];
  const [wiring, display] = prepare(kernel);
  const settings = { ...kernel.settings, ...wiring, ...receiver.settings, url1: station.url, output_device: "card" };
  using _ = await startServe(settings, { card, env: kernel.env });
  await Promise.all([receiver.untilListening(), card.untilPitch(MAIN_HZ), Bun.sleep(2500)]);
  const timesMs: number[] = [];
  for (let press = 0; press < presses; press++) {
    // Every fifth press finds the resting screen, and so has the whole display to redraw.
    await Bun.sleep(press % 5 === 0 ? 2300 : 250);
    const [wireBeforeMs, startMs] = [display.wireMs(), performance.now()];
    receiver.beam(press % 2 === 0 ? LOUDER : SOFTER);
    await eventually(() => display.text().includes(press % 2 === 0 ? "52%" : "50%"), { intervalMs: 1 });
    timesMs.push(performance.now() - startMs + display.wireMs() - wireBeforeMs);
  }
  return timesMs.sort((a, b) => a - b);
}

function printRow(display: string, receiver: string, timesMs: number[]) {
  console.log(
    `| ${display} | ${receiver} | ${timesMs[presses >> 1].toFixed(0)} ms | ${timesMs.at(-1).toFixed(0)} ms |`,
  );
}

const station = await startStation({ hz: MAIN_HZ });
let slowestMs = 0;
console.log("| Display | Receiver | Median | Slowest |\n|---|---|---|---|");
for (const [display, prepare] of Object.entries(DISPLAYS)) {
  for (const [receiver, start] of Object.entries(RECEIVERS)) {
    const timesMs = await measure(prepare, await start());
    slowestMs = Math.max(slowestMs, ...timesMs);
    printRow(display, receiver, timesMs);
  }
}
// Outside the target: lircd itself holds the press for 100 ms here.
printRow(
  "LCD on GPIO",
  "lircd, not told of the silence",
  await measure(DISPLAYS["LCD on GPIO"], await RECEIVERS.lircd(false)),
);
process.exit(slowestMs <= TARGET_MS ? 0 : 1);
