import type { DocumentDecoration, TSchema } from "elysia";
import type { Route } from "../../device/features/feature.ts";
import type { Web } from "../http/front-door.ts";
import type { Visit } from "../http/visit.ts";
import { ERROR } from "./schemas.ts";

export interface ApiContext extends Web {
  visitOf(request: Request): Visit;
}

/** What the front door reads from a route's entry in the OpenAPI document, so that the two cannot disagree. */
export interface Operation extends DocumentDecoration {
  readonly "x-needs": Route["needs"];
  readonly "x-slow"?: boolean;
}

function json(description: string, schema: TSchema | undefined): object {
  return { description, ...(schema && { content: { "application/json": { schema } } }) };
}

export function operation(needs: Route["needs"], summary: string, answer?: TSchema): Operation {
  return {
    summary,
    "x-needs": needs,
    security: needs === "nothing" ? [] : [{ password: [] }],
    responses: { 200: json("Done", answer), default: json("Refused", ERROR) } as Operation["responses"],
  };
}
