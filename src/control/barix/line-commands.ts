import { messageOf } from "../../common/fault.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import type { Permission } from "../../device/access/access.ts";
import { VERDICT_REASONS } from "../../device/access/refusal.ts";
import { parseCommandText } from "../../device/commands/command-text.ts";
import type { Device } from "../../device/device.ts";
import { decodeLoose } from "../../text/encoding.ts";
import type { Line } from "./line-splitter.ts";
import { runSequence } from "./sequence.ts";

const OK = Buffer.from("OK\r\n");
export const ERROR: Uint8Array = Buffer.from("ERROR\r\n");
/** What goes out in one write or one datagram. */
const MAX_PAGE_BYTES = 16 * 1024;
/** The answer cannot say why, so the log does, but not for every packet of a flood. */
const LOGGED_ERRORS = { burst: 10, perSecond: 0.1 };

/** Answering an answer would keep two boxes, or a box and a line that echoes, talking for ever. */
export function isAnswer(bytes: Uint8Array): boolean {
  return /^(OK|ERROR)$/.test(String.fromCharCode(...bytes.subarray(0, ERROR.length)));
}

/** What TCP, UDP and the serial port share: a line goes in, and `OK`, `ERROR` or a page comes out. */
export class LineCommands {
  private readonly loggedErrors: TokenBucket;

  constructor(
    private readonly device: Device,
    private readonly transport: string,
  ) {
    this.loggedErrors = new TokenBucket(device.clock, LOGGED_ERRORS);
  }

  /** `address` is null for a wire, which needs no password. `decode` undoes escapes. Never rejects. */
  async answer(line: Line, address: string | null, decode?: (value: string) => string): Promise<Uint8Array> {
    const origin = address === null ? this.transport : `${this.transport} ${address}`;
    try {
      if (line.isTooLong) throw new Error("it is too long");
      const sequence = parseCommandText(decodeLoose(line.bytes), decode);
      const admit = async (needs: Permission): Promise<void> => {
        const verdict =
          address === null
            ? "allowed"
            : await this.device.access.check({ address, password: sequence.password }, needs);
        if (verdict !== "allowed") throw new Error(VERDICT_REASONS[verdict]);
      };
      const page = await runSequence(this.device, sequence, origin, admit);
      if (page === null) return OK;
      const body = page.body instanceof Blob ? page.body : new Blob([page.body]);
      return await body.slice(0, MAX_PAGE_BYTES).bytes();
    } catch (error) {
      const text = `a command from ${origin} was refused: ${messageOf(error)}`;
      if (this.loggedErrors.take()) this.device.emit({ type: "notice", severity: "warning", text });
      return ERROR;
    }
  }
}
