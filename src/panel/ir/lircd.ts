import type { KeyPress } from "./keypad.ts";

/** lircd's own packets end at 256 bytes. */
const MAX_LINE_LENGTH = 1024;
/** The code, how often it has repeated, the button's name and the remote's. */
const KEY_LINE = /^([\da-f]{8,16}) +([\da-f]+) +(\S+) +\S/i;
/** With --release, lircd also reports a button going up. The plain `_UP` cannot be told from KEY_PAGE_UP. */
const RELEASE_SUFFIX = "_EVUP";

/** Takes lircd's output in pieces of any size. What is not a key, such as its SIGHUP notice, is passed over. */
export function lircdReader(onKey: (press: KeyPress) => void): (text: string) => void {
  let pending = "";
  return (text) => {
    const lines = (pending + text).split("\n");
    pending = (lines.pop() ?? "").slice(0, MAX_LINE_LENGTH + 1);
    for (const line of lines.filter(({ length }) => length <= MAX_LINE_LENGTH)) {
      const [, code, repeats = "", name = ""] = KEY_LINE.exec(line) ?? [];
      if (code === undefined || name.endsWith(RELEASE_SUFFIX)) continue;
      onKey({ code: code.slice(-8).toUpperCase(), isRepeat: Number.parseInt(repeats, 16) > 0 });
    }
  };
}

/** Reports keys until the signal aborts. Rejects when lircd is not there, or goes away. */
export async function listenToLircd(
  path: string,
  signal: AbortSignal,
  onConnected: () => void,
  onKey: (press: KeyPress) => void,
): Promise<void> {
  const read = lircdReader(onKey);
  const closed = Promise.withResolvers<void>();
  const socket = await Bun.connect({
    unix: path,
    socket: { data: (_, bytes) => read(bytes.toString("latin1")), close: () => closed.resolve() },
  }).catch(() => Promise.reject(new Error(`lircd does not answer at ${path}`)));
  const hangUp = (): void => socket.terminate();
  signal.addEventListener("abort", hangUp);
  if (signal.aborted) hangUp();
  else onConnected();
  await closed.promise;
  signal.removeEventListener("abort", hangUp);
  if (!signal.aborted) throw new Error(`lircd does not answer at ${path}`);
}
