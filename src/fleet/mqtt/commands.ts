import { messageOf } from "../../common/fault.ts";
import { type Command, CommandError, checkCommand, permissionFor } from "../../device/commands/command.ts";
import { parseCommandText } from "../../device/commands/command-text.ts";
import type { Device } from "../../device/device.ts";
import { POLL_REQUESTS } from "../timing.ts";

/** As on CGI and TCP. */
const MAX_PAYLOAD_BYTES = 1024;

export type Outcome = { readonly ok: true } | { readonly ok: false; readonly error: string };

function parseJson(text: string): unknown[] {
  try {
    return [JSON.parse(text)].flat();
  } catch {
    // The parser's own message would repeat the payload.
    throw new CommandError("this is not valid JSON");
  }
}

/** A Barix sequence, or one command or a list of them as the JSON API takes them. Throws a CommandError. */
export function parsePayload(text: string): readonly Command[] {
  if (!/^[[{]/.test(text)) return parseCommandText(text).commands;
  return parseJson(text).map((candidate) => {
    checkCommand(candidate);
    return candidate;
  });
}

function run(device: Device, payload: Buffer, isRetained: boolean): void {
  if (!device.settings().mqtt_commands) throw new CommandError("commands are off: set mqtt_commands");
  if (!device.access.hasPassword()) throw new CommandError("the box is locked until it has a password");
  // It would run again at each connection, and a reboot for ever.
  if (isRetained) throw new CommandError("a retained command is not run");
  if (payload.length > MAX_PAYLOAD_BYTES) throw new CommandError(`a command is at most ${MAX_PAYLOAD_BYTES} bytes`);
  const text = payload.toString().trim();
  if (text === "update") {
    const poll = POLL_REQUESTS.get(device);
    if (!poll) throw new CommandError("update needs the setting update_url");
    poll();
    return;
  }
  const commands = parsePayload(text);
  if (commands.length === 0) throw new CommandError("this holds no command");
  if (permissionFor(commands) !== "command") throw new CommandError("factory defaults cannot be restored over MQTT");
  device.run(commands, "MQTT");
}

/** The broker counts as a trusted host: it may send commands, and can change no setting. */
export function runPayload(device: Device, payload: Buffer, isRetained: boolean): Outcome {
  try {
    run(device, payload, isRetained);
    return { ok: true };
  } catch (error) {
    return { ok: false, error: messageOf(error) };
  }
}
