import { type AnyElysia, Elysia, ParseError, ValidationError } from "elysia";
import type { Endpoint, Web } from "../http/front-door.ts";
import { Refusal } from "../http/refusal.ts";
import type { Visit } from "../http/visit.ts";
import { type ApiContext, type Operation, operation } from "./operation.ts";
import { addPlayingRoutes } from "./playing-routes.ts";
import { addSessionRoutes } from "./session-routes.ts";
import { addSettingsRoutes } from "./settings-routes.ts";

/** Elysia's own messages repeat the body, which may hold a password. */
function explained(error: unknown): unknown {
  if (error instanceof ParseError || error instanceof SyntaxError)
    return new Refusal("bad-request", "the body must be JSON");
  if (!(error instanceof ValidationError)) return error;
  const field = error.valueError?.path.slice(1) || undefined;
  const expected = error.valueError?.schema.description ?? error.valueError?.message ?? "is not valid";
  return new Refusal("bad-request", `${field ?? "the body"}: ${expected}`, field);
}

/** The routes under `/api/`. The front door has applied the access rules before it calls one. */
export function apiEndpoints(web: Web): Endpoint[] {
  const calls = new WeakMap<Request, { readonly visit: Visit; failure?: unknown }>();
  const context: ApiContext = { ...web, visitOf: (request) => calls.get(request)?.visit as Visit };
  const app: AnyElysia = new Elysia({ aot: false, normalize: false }).onError(({ request, error }) => {
    Object.assign(calls.get(request) ?? {}, { failure: explained(error) });
    return "";
  });
  addSessionRoutes(app, context);
  addPlayingRoutes(app, context);
  addSettingsRoutes(app, context);
  app.get("/api/openapi.json", async () => (await import("./openapi.ts")).openApiDocument(app, web.routes()), {
    detail: operation("nothing", "This document"),
  });

  async function handle(request: Request, visit: Visit, takesJson: boolean): Promise<Response> {
    calls.set(request, { visit });
    // `curl -d` calls every body a form. Elysia leaves one without a type for the route to read.
    if (takesJson) request.headers.set("content-type", "application/json");
    else request.headers.delete("content-type");
    const response = await app.fetch(request);
    const failure = calls.get(request)?.failure;
    if (failure) throw failure;
    return response;
  }

  return app.routes.map(({ method, path, hooks }) => {
    const detail: Operation = hooks.detail;
    return {
      method,
      path,
      summary: detail.summary ?? "",
      needs: detail["x-needs"],
      isSlow: detail["x-slow"],
      handle: (request, visit) => handle(request, visit, hooks.body !== undefined),
    };
  });
}
