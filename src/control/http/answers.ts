import { Refusal } from "../../device/access/refusal.ts";
import { CommandError } from "../../device/commands/command.ts";
import type { Visit } from "../../device/features/route.ts";
import { StorageError } from "../../device/store/state-files.ts";
import { SettingError } from "../../settings/parse.ts";
import type { Settings } from "../../settings/table.ts";
import { listedOrigins } from "./visit.ts";

export const PLAIN_TEXT = "text/plain; charset=utf-8";
export const HTML = "text/html; charset=utf-8";
/** A hint only: the throttle's wait starts at this and grows. */
const RETRY_AFTER_SECONDS = "5";

/** Someone who typed a command into the address bar sends it again from here, and so proves where it came from. */
function confirmationPage({ url }: Visit): string {
  const target = Bun.escapeHTML(url.pathname + url.search);
  return `<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Steadycast</title><h1>Send this to the box?</h1>
<p>Your browser did not say where this request came from. Go on only if you typed it yourself.
<p><a href="${target}">Send <code>${target}</code></a>`;
}

/** A browser answers the question with a dialog. */
function mayAskForPassword({ field }: Refusal, { site }: Visit, isApi: boolean): boolean {
  // Another site's page must not be able to bring the dialog up by sending a wrong `a=`.
  if (site === "hidden") return field === undefined;
  // The web UI has a form of its own.
  return site === "program" || !isApi;
}

export function refusalAnswer(refusal: Refusal, visit: Visit): Response {
  const { status, code, message, field } = refusal;
  const isApi = visit.url.pathname.startsWith("/api/");
  const headers = new Headers();
  if (status === 401 && mayAskForPassword(refusal, visit, isApi)) {
    headers.set("www-authenticate", 'Basic realm="Steadycast", charset="UTF-8"');
  }
  if (status === 429 || status === 503) headers.set("retry-after", RETRY_AFTER_SECONDS);
  if (status === 408 || status === 413) headers.set("connection", "close");
  if (isApi) return Response.json({ error: message, code, field }, { status, headers });
  const mayConfirm = code === "cross-site" && visit.site === "hidden" && visit.url.pathname === "/rc.cgi";
  headers.set("content-type", mayConfirm ? HTML : PLAIN_TEXT);
  return new Response(mayConfirm ? confirmationPage(visit) : `${message}\r\n`, { status, headers });
}

/** Null for an error that is no fault of the request or the disk. */
export function asRefusal(error: unknown): Refusal | null {
  if (error instanceof Refusal) return error;
  if (error instanceof SettingError) return new Refusal("bad-request", error.message, error.setting);
  if (error instanceof CommandError) return new Refusal("bad-request", error.message);
  return error instanceof StorageError ? new Refusal("storage", `nothing was changed: ${error.message}`) : null;
}

/** Adds what every answer carries. */
export function withCommonHeaders(response: Response, visit: Visit, settings: Settings): Response {
  const { headers } = response;
  const framers = ["'self'", ...listedOrigins(settings).map((url) => url.origin)];
  headers.append("content-security-policy", `frame-ancestors ${framers.join(" ")}`);
  headers.set("x-content-type-options", "nosniff");
  // The box's own pages must send a Referer, and other sites must not get one, which could hold a=PASSWORD.
  headers.set("referrer-policy", "same-origin");
  headers.set("cross-origin-resource-policy", visit.site === "listed" ? "cross-origin" : "same-origin");
  if (!headers.has("cache-control")) headers.set("cache-control", "no-store");
  const origin = visit.request.headers.get("origin");
  if (origin !== null && visit.site === "listed") {
    headers.set("access-control-allow-origin", origin);
    headers.set("access-control-allow-credentials", "true");
    headers.append("vary", "origin");
  }
  return response;
}
