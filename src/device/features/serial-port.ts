import { type LineSettings, openTerminal } from "../../../native/termios.ts";

/** The event loop cannot watch a bare descriptor. This is unnoticed in a command, and the driver holds 4 KiB meanwhile. */
const POLL_MS = 25;
/** With nothing to read, all that is left to do is to top up a full driver. */
const WRITE_ONLY_POLL_MS = 250;
const READ_BYTES = 4096;
/** What a line that takes nothing may have waiting, beyond the driver's own buffer. More is dropped. */
const MAX_UNSENT_BYTES = 4096;

export interface SerialHandlers {
  /** The bytes are valid only during the call. Left out, the port is never read, so that another user of it may. */
  readonly onData?: ((bytes: Uint8Array) => void) | undefined;
  /** The port is closed by then. */
  onError(error: unknown): void;
}

export interface SerialPort {
  write(data: string | Uint8Array): void;
  close(): void;
}

/** Throws if the port cannot be opened. */
export function openSerialPort(path: string, line: LineSettings, { onData, onError }: SerialHandlers): SerialPort {
  const terminal = openTerminal(path, line);
  const received = new Uint8Array(READ_BYTES);
  let unsent: Uint8Array = new Uint8Array(0);
  let isOpen = true;
  const close = (): void => {
    clearInterval(timer);
    if (isOpen) terminal.close();
    isOpen = false;
  };
  const attempt = (act: () => void): void => {
    try {
      if (isOpen) act();
    } catch (error) {
      close();
      onError(error);
    }
  };
  const send = (): void => {
    if (unsent.length > 0) unsent = unsent.subarray(terminal.write(unsent));
  };
  const poll = (): void => {
    send();
    const count = onData ? terminal.read(received) : 0;
    if (count > 0) onData?.(received.subarray(0, count));
  };
  const timer = setInterval(() => attempt(poll), onData ? POLL_MS : WRITE_ONLY_POLL_MS);
  return {
    write(data) {
      if (unsent.length < MAX_UNSENT_BYTES) unsent = Buffer.concat([unsent, Buffer.from(data)]);
      attempt(send);
    },
    close,
  };
}
