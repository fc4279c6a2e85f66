// The one Elysia app. A request passes its hooks in this order: the limits, the route's access level, the body.
import type { Server } from "bun";
import { type Context, Elysia, ValidationError } from "elysia";
import { messageOf } from "../../common/fault.ts";
import { Refusal } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import { accessLevelOf, type Call, type Method, type Route } from "../../device/features/route.ts";
import { asRefusal, refusalAnswer, withCommonHeaders } from "./answers.ts";
import { bodyReader, invalid } from "./body.ts";
import type { Gate } from "./gate.ts";
import { RequestLimits } from "./request-limits.ts";
import { visitOf } from "./visit.ts";

/** For a request that may take long, such as a firmware upload. It is the most that the server takes. */
const LONG_IDLE_SECONDS = 255;
const SAFE_METHODS = ["GET", "HEAD", "OPTIONS"];
const NO_BODY = { bytes: new Uint8Array(0), body: undefined, stream: null };

const PREFLIGHT_HEADERS = {
  "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
  "access-control-allow-headers": "authorization, content-type",
  "access-control-allow-private-network": "true",
};

const PREFLIGHT: Route = {
  method: "OPTIONS",
  path: "/*",
  needs: "nothing",
  summary: null,
  handle: () => new Response(null, { status: 204, headers: PREFLIGHT_HEADERS }),
};

type HookContext = Pick<Context, "request" | "set">;

function responseOf(result: unknown): Response {
  if (result instanceof Response) return result;
  return result === undefined ? new Response(null, { status: 204 }) : Response.json(result);
}

export class App {
  private readonly calls = new WeakMap<Request, Call>();
  private readonly limits: RequestLimits;
  private readonly elysia = new Elysia({ aot: false, normalize: false, strictPath: true });

  constructor(
    private readonly device: Device,
    private readonly gate: Gate,
    routes: readonly Route[],
  ) {
    this.limits = new RequestLimits(device.clock);
    this.elysia
      .onRequest(({ request }) => this.limits.take(this.callOf(request)))
      // Elysia would read a body of any size before it knows who sent it. Any value keeps it from that.
      .onParse(() => "unread")
      .onError(({ request, error }) => refusalAnswer(this.refusalOf(error), this.callOf(request)))
      .all("/api/*", () => {
        throw new Refusal("not-found", "no such route: /api/openapi.json lists them");
      });
    for (const route of [PREFLIGHT, ...routes]) this.add(route);
    for (const [path, group] of Map.groupBy(routes, (route) => route.path)) this.refuseOtherMethods(path, group);
  }

  async answer(request: Request, server: Server<unknown>): Promise<Response> {
    const visit = visitOf(request, server.requestIP(request)?.address ?? "", this.device);
    const call = { ...visit, ...NO_BODY, server };
    this.calls.set(request, call);
    // Elysia finds the path by counting from the start of the URL, which goes wrong with a short host name or none.
    Object.defineProperty(request, "url", { value: `http://localhost${visit.url.pathname}${visit.url.search}` });
    try {
      return withCommonHeaders(await this.elysia.fetch(request), visit, this.device.settings());
    } finally {
      this.limits.release(call);
    }
  }

  private add(route: Route): void {
    const readBody = bodyReader(route);
    const checkAccess = async ({ request }: HookContext): Promise<void> => {
      route.requireOn?.();
      const needs = accessLevelOf(route, this.device.settings());
      const acts = !SAFE_METHODS.includes(request.method) || needs === "command";
      if (needs !== "own-check") await this.gate.admit(this.callOf(request), { needs, acts });
    };
    const takeBody = async ({ request }: HookContext): Promise<void> => {
      const call = this.callOf(request);
      if (route.isSlow || route.maxBodyBytes) call.server.timeout(request, LONG_IDLE_SECONDS);
      if (route.method !== "ALL" && !SAFE_METHODS.includes(request.method))
        Object.assign(call, await readBody(request));
    };
    const handle = async ({ request, set }: HookContext): Promise<Response> => {
      // With this, Elysia copies the response, and a file loses its length and its ranges.
      delete set.cookie;
      return responseOf(await route.handle(this.callOf(request), undefined));
    };
    const methods: Method[] = route.method === "GET" ? ["GET", "HEAD"] : [route.method].flat();
    const hooks = { transform: [checkAccess, takeBody], ...(route.query && { query: route.query }) };
    for (const method of methods) this.elysia.route(method, route.path, handle, hooks);
  }

  private refuseOtherMethods(path: string, routes: readonly Route[]): void {
    const methods = routes.flatMap((route) => route.method);
    if (methods.includes("ALL")) return;
    this.elysia.all(path, () => {
      for (const route of routes) route.requireOn?.();
      throw new Refusal("wrong-method", `use ${methods.join(" or ")}`);
    });
  }

  private callOf(request: Request): Call {
    return this.calls.get(request) as Call;
  }

  private refusalOf(error: unknown): Refusal {
    const known = error instanceof ValidationError ? invalid(error.valueError) : asRefusal(error);
    if (!known) this.device.emit({ type: "notice", severity: "error", text: `a request failed: ${messageOf(error)}` });
    return known ?? new Refusal("internal", messageOf(error));
  }
}
