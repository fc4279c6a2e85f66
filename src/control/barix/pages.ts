import { Refusal } from "../../device/access/refusal.ts";
import { parseCommandText } from "../../device/commands/command-text.ts";
import type { Device } from "../../device/device.ts";
import type { Call, Route, Visit } from "../../device/features/route.ts";
import { percentDecode } from "../../text/url-text.ts";
import { HTML } from "../http/answers.ts";
import type { Gate } from "../http/gate.ts";
import type { Page } from "./marks.ts";
import { moveRoutes } from "./move/routes.ts";
import { MAX_SEQUENCE_BYTES, runSequence } from "./sequence.ts";
import { findWebFile } from "./web-files.ts";

/** What jQuery adds to a request to keep it out of caches. */
const CACHE_BUSTER = /(^|&)_=\d+(?=&|$)/;

async function runCgi(device: Device, gate: Gate, visit: Call): Promise<Page | null> {
  const { url, bytes } = visit;
  const posted = Buffer.from(bytes).toString().trim();
  const text = [url.search.slice(1).replace(CACHE_BUSTER, ""), posted].filter(Boolean).join("&");
  if (text.length > MAX_SEQUENCE_BYTES)
    throw new Refusal("too-long", `the commands must be at most ${MAX_SEQUENCE_BYTES} bytes`);
  const sequence = parseCommandText(text, percentDecode);
  // A library writes a space as "+", and an old controller leaves a plus as it is.
  const spaced = parseCommandText(text.replaceAll("+", "%20"), percentDecode).password;
  const password = sequence.password && spaced ? [sequence.password, spaced] : undefined;
  const acts = sequence.commands.length > 0;
  return runSequence(device, sequence, `CGI ${visit.address}`, (needs) => gate.admit(visit, { needs, acts, password }));
}

async function serveFile(device: Device, gate: Gate, visit: Visit): Promise<Page> {
  if (!["GET", "HEAD"].includes(visit.request.method)) throw new Refusal("wrong-method", "use GET or HEAD");
  const file = await findWebFile(device, percentDecode(visit.url.pathname));
  await gate.admit(visit, { needs: file.needs, acts: false, password: visit.url.searchParams.get("a") ?? undefined });
  return file.render();
}

const runSetup: typeof runCgi = async (...args) => (await import("./setup-cgi.ts")).runSetup(...args);

/** The two CGI scripts, and at every other path the owner's web files and our own. Each may carry `a=PASSWORD`. */
export function pageRoutes(device: Device, gate: Gate): Route[] {
  const route = (method: Route["method"], path: string, pageFor: typeof runCgi): Route => ({
    method,
    path,
    needs: "own-check",
    summary: null,
    async handle(call) {
      const page = await pageFor(device, gate, call);
      return page ? new Response(page.body, page) : new Response("", { headers: { "content-type": HTML } });
    },
  });
  return [
    ...moveRoutes(device),
    route(["GET", "POST"], "/rc.cgi", runCgi),
    route(["GET", "POST"], "/setup.cgi", runSetup),
    route("ALL", "/*", serveFile),
  ];
}
