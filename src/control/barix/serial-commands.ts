import { Mutex } from "../../common/mutex.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { openSerialPort } from "../../device/features/serial-port.ts";
import { isAnswer, LineCommands } from "./line-commands.ts";
import { LineSplitter } from "./line-splitter.ts";

export function startSerialCommands(context: FeatureContext): void {
  const { serial_device: path, serial_baud: baud, serial_mode: mode } = context.device.settings();
  const commands = new LineCommands(context.device, "the serial port");
  const splitter = new LineSplitter((byte) => byte < 0x20);
  const mutex = new Mutex();
  const onData = (bytes: Uint8Array): void => {
    for (const line of splitter.split(bytes)) {
      if (isAnswer(line.bytes)) continue;
      void mutex.runExclusive(async () => port.write(await commands.answer(line, null)));
    }
  };
  const port = openSerialPort(path, { baud, mode }, { onData, onError: context.fail });
  context.onStop(port.close);
  context.report(`${path} at ${baud} ${mode}`);
}
