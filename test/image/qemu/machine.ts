import { appendFileSync, closeSync, openSync, readSync, rmSync, statSync, truncateSync } from "node:fs";
import { run } from "../../../image/files.ts";
import { PARTITIONS } from "../../../image/layout.ts";
import { ROOT } from "../../../src/tooling/steps.js";
import { atEnd } from "../../support/clean-up.ts";
import { eventually } from "../../support/eventually.ts";
import { Heard } from "../../support/heard.ts";
import { tempFolder } from "../../support/temp-folder.ts";

export const IMAGE = `${ROOT}dist/steadycast-rpi.img`;
export const CARD_BYTES = 2 ** 31;
/** Emulation on a busy machine is many times slower than a board. */
export const PATIENCE = { timeoutMs: 600_000, intervalMs: 500 };
const SERIAL_LOG = `${ROOT}dist/test-image-serial.log`;
const RATE = 48_000;
const FRAME_BYTES = 4;

/** A copy of the image on a bigger card, with only steadycast.ini edited. */
export async function writeCard(ini: string) {
  const folder = tempFolder({ "steadycast.ini": ini });
  const card = `${folder}/card.img`;
  await run(["cp", "--sparse=always", IMAGE, card]);
  truncateSync(card, CARD_BYTES);
  await run(["mcopy", "-o", "-i", `${card}@@${PARTITIONS.boot.offset}`, `${folder}/steadycast.ini`, "::"]);
  return card;
}

/** QEMU, with its serial console, its monitor and what its sound card plays. */
export class Machine {
  /** Since the power came on. */
  serial = "";
  private readonly folder = tempFolder();
  private qemu: Bun.Subprocess<"pipe", "pipe", "inherit"> | undefined;

  constructor(private readonly options: string[]) {
    atEnd(() => this.qemu?.kill("SIGKILL"));
  }

  /** Any `kernelArguments` are typed in at U-Boot's prompt, as in the rescue of docs/image.md. */
  powerOn(kernelArguments = "") {
    const added =
      `${kernelArguments} ${process.env.SHOW_JOURNAL ? "systemd.journald.forward_to_console=1" : ""}`.trim();
    this.serial = "";
    rmSync(`${this.folder}/sound.wav`, { force: true });
    const qemu = Bun.spawn(
      [
        ...["qemu-system-aarch64", "-display", "none", "-monitor", "none"],
        ...["-qmp", `unix:${this.folder}/monitor,server=on,wait=off`],
        ...["-audiodev", `wav,id=speaker,path=${this.folder}/sound.wav,out.frequency=${RATE}`],
        ...this.options,
      ],
      { stdin: "pipe" },
    );
    this.qemu = qemu;
    (async () => {
      for await (const bytes of qemu.stdout) {
        const hasNew = (text: string) =>
          this.serial.includes(text, this.serial.length - bytes.length - text.length + 1);
        this.serial += Buffer.from(bytes).toString("latin1");
        if (added && hasNew("stop autoboot")) await this.type(" ");
        if (added && ["\n=> ", "\nU-Boot> "].some(hasNew)) await this.type(`setenv extra_args ${added}; boot\n`);
        appendFileSync(SERIAL_LOG, bytes);
      }
    })();
  }

  async cutPower() {
    this.qemu?.kill("SIGKILL");
    await this.qemu?.exited;
  }

  untilSerial(pattern: RegExp, from = 0) {
    return eventually(() => this.serial.slice(from).match(pattern), { ...PATIENCE, intervalMs: 50 });
  }

  /** Runs a command in the rescue shell, and gives what it printed. */
  async shell(command: string) {
    const from = this.serial.length;
    await this.type(`echo BE""GIN; ${command}; echo E""ND\n`);
    return (await this.untilSerial(/BEGIN\r*\n([\s\S]*)END\r*\n/, from))[1].replaceAll("\r", "").trim();
  }

  async monitor(execute: string, parameters: object = {}) {
    let text = "";
    const socket = await Bun.connect({
      unix: `${this.folder}/monitor`,
      socket: {
        data(_, bytes) {
          text += bytes;
        },
      },
    });
    socket.write(`{"execute":"qmp_capabilities"}${JSON.stringify({ execute, arguments: parameters, id: "ours" })}`);
    const [line] = await eventually(() => text.match(/^.*"id": "ours".*\r?\n/m));
    socket.end();
    const answer = JSON.parse(line);
    if (answer.error) throw new Error(`QEMU refuses ${execute}: ${answer.error.desc}`);
    return answer.return;
  }

  /** How much the card has played. It stands still while nothing feeds the card. */
  playedSeconds() {
    return (statSync(`${this.folder}/sound.wav`, { throwIfNoEntry: false })?.size ?? 0) / FRAME_BYTES / RATE;
  }

  /** The left channel, from then until now. */
  heardSince(seconds: number) {
    const samples = new Int16Array(2 * Math.floor((this.playedSeconds() - seconds) * RATE));
    const file = openSync(`${this.folder}/sound.wav`, "r");
    readSync(file, samples, 0, samples.byteLength, Math.round(seconds * RATE) * FRAME_BYTES);
    closeSync(file);
    return new Heard(
      Float32Array.from({ length: samples.length / 2 }, (_, frame) => samples[2 * frame] / 32_768),
      RATE,
    );
  }

  /** Waits for a whole second of that tone, played from now on. */
  async untilHeard(hz: number) {
    const startSeconds = this.playedSeconds();
    await eventually(() => {
      if (this.playedSeconds() < startSeconds + 1) throw new Error("the sound card is not being fed");
      const heard = this.heardSince(this.playedSeconds() - 1);
      const isThatTone = Math.abs(heard.pitch() / hz - 1) < 0.01 && heard.longestSilenceMs() === 0;
      if (!isThatTone) throw new Error(`waited for ${hz} Hz, but heard ${heard.pitch()} Hz at ${heard.levelDb()} dB`);
    }, PATIENCE);
  }

  /** Slowly, since the emulated UART has a small buffer. */
  private async type(text: string) {
    for (const piece of text.match(/[\s\S]{1,8}/g) ?? []) {
      this.qemu?.stdin.write(piece);
      await Bun.sleep(20);
    }
  }
}
