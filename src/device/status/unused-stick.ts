import { ErrorCode } from "../../common/fault.ts";
import { URL_SETTINGS } from "../../settings/urls.ts";
import type { Status } from "./status.ts";

/** Out of the box, source 3 is a playlist on a USB stick. That there is no stick is nobody's fault. */
export function isUnusedStick({ number, url, fault }: Status["sources"][number], { sections }: Status): boolean {
  const isAsDelivered = number === 3 && url === URL_SETTINGS.url3.default;
  return isAsDelivered && fault?.code === ErrorCode.noMedium && !sections.usb?.isAttached;
}
