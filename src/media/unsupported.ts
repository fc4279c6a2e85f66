import { ErrorCode, Fault } from "../common/fault.ts";
import { printable } from "../common/printable.ts";

/** `what` completes "this appears to be". */
export function unsupported(what: string): Fault {
  return new Fault(ErrorCode.format, `cannot be played: it appears to be ${printable(what)}`);
}
