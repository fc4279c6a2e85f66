import { Fault } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import { downloadContext } from "../../device/features/networking.ts";
import { postJson } from "../../net/http/post-json.ts";
import { expandedUrl } from "../web-get.ts";
import { type Notice, Rejection } from "./alert.ts";

const BAD_BODY = [400, 413, 422];
/** Of the client errors, these pass by themselves. */
const TRY_LATER = [408, 425, 429];

/** A server's words are quoted in an alert, and must not become a link or call a whole chat room. */
function inert(text: string): string {
  return text
    .replaceAll("<", "‹")
    .replaceAll(">", "›")
    .replaceAll("](", "] (")
    .replace(/@(?=\w)/g, "@\u200b");
}

export async function sendWebhook(notice: Notice, device: Device, signal: AbortSignal): Promise<string> {
  const { kind, state, box, address, time } = notice;
  const url = expandedUrl(device.settings().alert_webhook_url, device.settings());
  const post = (body: object): ReturnType<typeof postJson> => postJson(url, body, downloadContext(device), signal);
  const text = inert(notice.text);
  const whole = await post({ text, kind, state, box, address, time });
  // Some chat rooms refuse a field that they do not know.
  const { status, statusText } = whole.status === 400 ? await post({ text }) : whole;
  if (status < 300) return url.host;
  const answer = `${url.host} answered ${status} ${statusText.slice(0, 80)}`.trim();
  if (status >= 500 || TRY_LATER.includes(status)) throw new Fault(status, answer);
  throw new Rejection(`${answer}: check the webhook's URL`, BAD_BODY.includes(status) ? "alert" : "sender");
}
