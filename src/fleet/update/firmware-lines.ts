import { webUrl } from "../../settings/fleet.ts";
import { TextError } from "../../text/encoding.ts";
import type { Assignment } from "./assignments.ts";

export interface Firmware {
  /** As it was written: Barix's four hex digits, or a version with dots. */
  readonly version: string;
  readonly url: string;
}

/** From the lines FW_VERSION and FW_URL. Null unless both have a value. Throws a TextError. */
export function firmwareOf(version: Assignment | undefined, url: Assignment | undefined): Firmware | null {
  if (version?.value && !/^(?:(?:0x)?[\da-f]{1,4}|\d+\.\d+\.\d+[\w.+-]*)$/i.test(version.value)) {
    throw new TextError("FW_VERSION must be four hex digits such as 0102, or a version such as 1.2.3", version.line);
  }
  if (url?.value && !(url.value.includes("://") && webUrl(url.value))) {
    throw new TextError("FW_URL must look like http://HOST/PATH or https://HOST/PATH", url.line);
  }
  return version?.value && url?.value ? { version: version.value, url: url.value } : null;
}

/** Barix's versions have no dots, and its images are named like `compound.bin`. */
export function makerByName({ version, url }: Firmware): "ours" | "barix" | "unknown" {
  if (version.includes(".") || /\.raucb(?:$|[?&#])/i.test(url)) return "ours";
  return /\.(?:bin|rom|cob)(?:$|[?&#])/i.test(url) ? "barix" : "unknown";
}

/** Four hex digits spell the major and minor version, as 0131 does 1.31. Only one with dots can tell patches apart. */
export function isRunningVersion(wanted: string, running: string): boolean {
  if (wanted.includes(".")) return wanted === running;
  const digits = running.split(".", 2).map((part) => part.padStart(2, "0"));
  return Number.parseInt(wanted, 16) === Number.parseInt(digits.join(""), 16);
}
