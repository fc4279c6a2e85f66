import { toOpenAPISchema } from "@elysiajs/openapi/openapi";
import type { AnyElysia } from "elysia";
import { version } from "../../../package.json";
import type { Route } from "../../device/features/feature.ts";
import { operation } from "./operation.ts";

const LIVE = {
  method: "GET",
  path: "/api/live",
  needs: "status",
  summary: "A WebSocket with the status and the log",
} as const;

/** Elysia's routes, and those of the features that are running now. */
export function openApiDocument(app: AnyElysia, routes: readonly Route[]): object {
  const paths: Record<string, object | undefined> = { ...toOpenAPISchema(app, { staticFile: false }).paths };
  for (const { method, path, needs, summary } of [LIVE, ...routes]) {
    paths[path] = { ...paths[path], [method.toLowerCase()]: operation(needs, summary) };
  }
  const password = { type: "http", scheme: "basic", description: "The box's password. The user name is ignored." };
  return {
    openapi: "3.1.2",
    info: { title: "Steadycast", version },
    paths,
    components: { securitySchemes: { password } },
  };
}
