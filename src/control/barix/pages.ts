import { parseCommandText } from "../../device/commands/command-text.ts";
import { percentDecode } from "../../sources/location.ts";
import { HTML } from "../http/answers.ts";
import { readBody } from "../http/body.ts";
import type { Web } from "../http/front-door.ts";
import { Refusal } from "../http/refusal.ts";
import type { Visit } from "../http/visit.ts";
import type { Page } from "./marks.ts";
import { MAX_SEQUENCE_BYTES, runSequence } from "./sequence.ts";
import { findWebFile } from "./web-files.ts";

/** What jQuery adds to a request to keep it out of caches. */
const CACHE_BUSTER = /(^|&)_=\d+(?=&|$)/;

async function runCgi({ device, gate }: Web, visit: Visit): Promise<Page | null> {
  const { request, url } = visit;
  const posted =
    request.method === "POST"
      ? Buffer.from(await readBody(request))
          .toString()
          .trim()
      : "";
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

async function serveFile({ device, gate }: Web, visit: Visit): Promise<Page> {
  const file = await findWebFile(device, percentDecode(visit.url.pathname));
  await gate.admit(visit, { needs: file.needs, acts: false, password: visit.url.searchParams.get("a") ?? undefined });
  return file.render();
}

function pageFor(web: Web, visit: Visit): Promise<Page | null> {
  const { pathname } = visit.url;
  const methods = pathname === "/rc.cgi" || pathname === "/setup.cgi" ? ["GET", "POST"] : ["GET", "HEAD"];
  if (!methods.includes(visit.request.method)) throw new Refusal("wrong-method", `use ${methods.join(" or ")}`);
  if (pathname === "/rc.cgi") return runCgi(web, visit);
  if (pathname === "/setup.cgi") return import("./setup-cgi.ts").then(({ runSetup }) => runSetup(web, visit));
  return serveFile(web, visit);
}

/** Answers all that is not the API: the two CGI scripts, the owner's web files and our own. */
export function pages(web: Web): (visit: Visit) => Promise<Response> {
  return async (visit) => {
    const page = await pageFor(web, visit);
    return page ? new Response(page.body, page) : new Response("", { headers: { "content-type": HTML } });
  };
}
