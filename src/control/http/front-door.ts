import type { Server } from "bun";
import { messageOf } from "../../common/fault.ts";
import type { Demo } from "../../demo/demo.ts";
import type { Device } from "../../device/device.ts";
import type { Route } from "../../device/features/feature.ts";
import type { Settings } from "../../settings/table.ts";
import type { UrlTest } from "../api/answer-types.ts";
import { preflightAnswer, refusalAnswer, withCommonHeaders } from "./answers.ts";
import { limitedBody, readBody } from "./body.ts";
import { Gate } from "./gate.ts";
import { type LiveClient, LiveStatus, MAX_LIVE_CLIENTS } from "./live-status.ts";
import { asRefusal, Refusal } from "./refusal.ts";
import { RequestLimits } from "./request-limits.ts";
import { type Visit, visitOf } from "./visit.ts";

/** For a request that may take long, such as a firmware upload. It is the most that the server takes. */
const LONG_IDLE_SECONDS = 255;

export interface WebOptions {
  readonly device: Device;
  /** Those of the features that are running now. */
  routes(): readonly Route[];
  testUrl(url: string, settings: Settings, signal: AbortSignal): Promise<UrlTest>;
  readonly demo?: Pick<Demo, "actions" | "act" | "state"> | undefined;
}

/** What the API and the Barix pages work with. */
export interface Web extends WebOptions {
  readonly gate: Gate;
  readonly live: LiveStatus;
}

export interface Endpoint extends Omit<Route, "method" | "handle"> {
  readonly method: string;
  /** The answer may take longer than a connection may usually be idle. */
  readonly isSlow?: boolean;
  handle(request: Request, visit: Visit): Response | Promise<Response>;
}

/** Every HTTP request passes here: limits first, then the access rules, and only then its handler. */
export class FrontDoor {
  readonly web: Web;
  private readonly limits: RequestLimits;
  /** Each is loaded at its first request: most boxes run for years without one. */
  private api: Promise<readonly Endpoint[]> | undefined;
  private pages: Promise<(visit: Visit) => Promise<Response>> | undefined;

  constructor(options: WebOptions) {
    const gate = new Gate(options.device, options.demo !== undefined);
    this.limits = new RequestLimits(options.device.clock);
    this.web = { ...options, gate, live: new LiveStatus(options.device) };
  }

  async answer(request: Request, server: Server<LiveClient>): Promise<Response | undefined> {
    const { device } = this.web;
    const visit = visitOf(request, server.requestIP(request)?.address ?? "", device);
    let response: Response | undefined;
    try {
      response = await this.limits.within(visit.address, () => this.dispatch(visit, server));
    } catch (error) {
      const known = asRefusal(error);
      if (!known) device.emit({ type: "notice", severity: "error", text: `a request failed: ${messageOf(error)}` });
      response = refusalAnswer(known ?? new Refusal("internal", messageOf(error)), visit);
    }
    return response && withCommonHeaders(response, visit, device.settings());
  }

  private async dispatch(visit: Visit, server: Server<LiveClient>): Promise<Response | undefined> {
    const { request, url } = visit;
    if (request.method === "OPTIONS") {
      await this.web.gate.admit(visit, { needs: "nothing", acts: false });
      return preflightAnswer();
    }
    if (url.pathname === "/api/live") return this.upgrade(visit, server);
    const endpoints = await this.endpointsAt(url.pathname);
    const method = request.method === "HEAD" ? "GET" : request.method;
    const endpoint = endpoints.find((candidate) => candidate.method === method);
    if (endpoint) return this.enter(endpoint, visit, server);
    if (endpoints.length > 0)
      throw new Refusal("wrong-method", `use ${endpoints.map((other) => other.method).join(" or ")}`);
    if (url.pathname.startsWith("/api/")) throw new Refusal("not-found", "no such route: /api/openapi.json lists them");
    this.pages ??= import("../barix/pages.ts").then(({ pages }) => pages(this.web));
    return (await this.pages)(visit);
  }

  private async endpointsAt(path: string): Promise<Endpoint[]> {
    const routes = this.web.routes().filter((route) => route.path === path);
    if (routes.length > 0 || !path.startsWith("/api/")) {
      return routes.map((route) => ({ ...route, handle: (request, visit) => route.handle(request, visit.who) }));
    }
    this.api ??= import("../api/api.ts").then(({ apiEndpoints }) => apiEndpoints(this.web));
    return (await this.api).filter((endpoint) => endpoint.path === path);
  }

  private async enter(endpoint: Endpoint, visit: Visit, server: Server<LiveClient>): Promise<Response> {
    const { request, url } = visit;
    const { method, needs, maxBodyBytes } = endpoint;
    await this.web.gate.admit(visit, { needs, acts: method !== "GET" || needs === "command" });
    if (endpoint.isSlow || maxBodyBytes) server.timeout(request, LONG_IDLE_SECONDS);
    const body = method === "GET" ? null : maxBodyBytes ? limitedBody(request, maxBodyBytes) : await readBody(request);
    const { headers, signal } = request;
    // Elysia finds the path by counting from the start of the URL, which goes wrong with a very short host name.
    return endpoint.handle(
      new Request(`http://localhost${url.pathname}${url.search}`, { method, headers, body, signal }),
      visit,
    );
  }

  private async upgrade(visit: Visit, server: Server<LiveClient>): Promise<undefined> {
    const { gate, live } = this.web;
    // The request is gone after the upgrade, and the later checks need its headers.
    const kept = { ...visit, request: new Request(visit.url.href, { headers: visit.request.headers }) };
    const admit = (): Promise<void> => gate.admit(kept, { needs: "status", acts: false });
    await admit();
    if (live.isFull) throw new Refusal("busy", `at most ${MAX_LIVE_CLIENTS} clients may follow the live status`);
    const isStillAllowed = (): Promise<boolean> =>
      admit().then(
        () => true,
        () => false,
      );
    if (!server.upgrade(visit.request, { data: { isStillAllowed } }))
      throw new Refusal("bad-request", "this is a WebSocket");
  }
}
