import { openSerialPort } from "../../device/features/serial-port.ts";
import type { Settings } from "../../settings/table.ts";
import { romCode } from "./character-rom.ts";
import type { Frame } from "./grid.ts";
import type { Screen } from "./screen.ts";

/** A start bit, eight more, parity and two stop bits. */
const MOST_BITS_A_BYTE = 12;

function asciiOf(line: string): string {
  return String.fromCharCode(...[...line].map((character) => romCode(character, "ascii")));
}

/** An ANSI terminal on a serial port. Each row that changed is sent whole, after a cursor move to its start. */
export async function openSerialScreen({ serial_display, serial_baud, serial_mode }: Settings): Promise<Screen> {
  const baud = Number(serial_baud);
  let failure: unknown = null;
  let shown: readonly string[] = [];
  let prefix = "\x1b[2J";
  const onError = (thrown: unknown): void => {
    failure = thrown;
  };
  const port = openSerialPort(serial_display, { baud, mode: serial_mode }, { onError });
  const show = async ({ lines }: Frame): Promise<void> => {
    const rows = lines.map((line, row) => (line === shown[row] ? "" : `\x1b[${row + 1};1H${asciiOf(line)}`));
    const text = prefix + rows.join("");
    [shown, prefix] = [lines, ""];
    if (text !== "") port.write(text);
    if (failure) throw failure;
    // Until the line has carried it: a slow one then skips frames instead of falling behind.
    await Bun.sleep((text.length * MOST_BITS_A_BYTE * 1000) / baud);
  };
  return {
    // The line cannot tell that a display was plugged in, so all is sent again now and then.
    checkPeriodMs: 10_000,
    show,
    check(frame) {
      shown = [];
      return show(frame);
    },
    close: async () => port.close(),
  };
}
