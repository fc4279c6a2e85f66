import { toOpenAPISchema } from "@elysiajs/openapi/openapi";
import { type AnyElysia, Elysia, type TSchema } from "elysia";
import { version } from "../../../package.json";
import { accessLevelOf, type Route } from "../../device/features/route.ts";
import type { Settings } from "../../settings/table.ts";
import { ERROR } from "./schemas.ts";

function json(description: string, schema: TSchema | undefined): object {
  return { description, ...(schema && { content: { "application/json": { schema } } }) };
}

function operation(route: Route, settings: Settings): object {
  const needs = accessLevelOf(route, settings);
  return {
    summary: route.summary,
    "x-needs": needs,
    "x-slow": route.isSlow,
    security: needs === "nothing" ? [] : [{ password: [] }],
    responses: { 200: json("Done", route.answer), default: json("Refused", ERROR) },
  };
}

/** From the list that the app is built from, so that the two cannot disagree. */
export function openApiDocument(routes: readonly Route[], settings: Settings): object {
  const described: AnyElysia = new Elysia({ aot: false });
  for (const route of routes.filter(({ summary }) => summary !== null)) {
    const { path, body, query } = route;
    const hooks = { ...(body && { body }), ...(query && { query }), detail: operation(route, settings) };
    for (const method of [route.method].flat()) described.route(method, path, "", hooks);
  }
  const password = { type: "http", scheme: "basic", description: "The box's password. The user name is ignored." };
  return {
    openapi: "3.1.2",
    info: { title: "Steadycast", version },
    paths: toOpenAPISchema(described, { staticFile: false }).paths,
    components: { securitySchemes: { password } },
  };
}
