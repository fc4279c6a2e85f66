import { ErrorCode, Fault } from "../../common/fault.ts";
import { type FileLocation, type HttpLocation, parseLocation } from "../location.ts";

/** Where an entry of a list points. Throws a Fault for what a list cannot hold. */
export function entryLocation(target: string): HttpLocation | FileLocation {
  // Servers that speak Microsoft's old protocol offer the same path over HTTP.
  const location = parseLocation(target.replace(/^mms[ht]?:/i, "http:"));
  if (location.kind === "http" || location.kind === "file") return location;
  throw new Fault(ErrorCode.playlist, `${location.shown} cannot be part of a list: give it as a URL of its own`);
}
