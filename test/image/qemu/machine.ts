import { setDefaultTimeout } from "bun:test";
import { appendFileSync, rmSync, truncateSync } from "node:fs";
import { run } from "../../../image/files.ts";
import { PARTITIONS } from "../../../image/layout.ts";
import { ROOT } from "../../../src/tooling/steps.js";
import { atEnd } from "../../support/clean-up.ts";
import { eventually } from "../../support/eventually.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { PATIENCE, Speaker } from "./speaker.ts";

export { PATIENCE };

setDefaultTimeout(3 * PATIENCE.timeoutMs);

export const IMAGE = `${ROOT}dist/steadycast-rpi.img`;
export const BUNDLE = IMAGE.replace(/img$/, "raucb");
export const CARD_BYTES = 2 ** 31;
const SERIAL_LOG = `${ROOT}dist/test-image-serial.log`;

/** A copy of the image on a bigger card, with only steadycast.ini edited. */
export async function writeCard(ini: string, image = IMAGE) {
  const folder = tempFolder({ "steadycast.ini": ini });
  const card = `${folder}/card.img`;
  await run(["cp", "--sparse=always", image, card]);
  truncateSync(card, CARD_BYTES);
  await run(["mcopy", "-o", "-i", bootDriveOf(card), `${folder}/steadycast.ini`, "::"]);
  return card;
}

/** As mtools takes it. */
export const bootDriveOf = (card: string) => `${card}@@${PARTITIONS.boot.offset}`;

/** QEMU, with its serial console, its monitor and what its sound card plays. */
export class Machine {
  /** Since the power came on. */
  serial = "";
  readonly speaker = new Speaker("speaker");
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
    rmSync(this.speaker.file, { force: true });
    const qemu = Bun.spawn(
      [
        ...["qemu-system-aarch64", "-display", "none", "-monitor", "none"],
        ...["-qmp", `unix:${this.folder}/monitor,server=on,wait=off`],
        ...this.speaker.options,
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

  untilHeard(hz: number) {
    return this.speaker.untilHeard(hz);
  }

  playedSeconds() {
    return this.speaker.playedSeconds();
  }

  /** What loose serial pins pick up: every byte, Ctrl-C among them, for as long as `work` lasts. */
  async withSerialNoise<T>(work: () => Promise<T>) {
    let byte = 0;
    // What the guest has not read when its power is cut is lost.
    const send = () => Promise.try(() => this.qemu?.stdin.write(Uint8Array.of(3, byte++))).catch(() => {});
    const timer = setInterval(send, 20);
    return work().finally(() => clearInterval(timer));
  }

  /** Slowly, since the emulated UART has a small buffer. */
  async type(text: string) {
    for (const piece of text.match(/[\s\S]{1,8}/g) ?? []) {
      this.qemu?.stdin.write(piece);
      await Bun.sleep(20);
    }
  }
}
