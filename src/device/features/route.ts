import type { Server } from "bun";
import type { TSchema } from "elysia";
import type { Settings } from "../../settings/table.ts";
import type { Permission } from "../access/access.ts";

/**
 * Where a request was made.
 * - `own`: in the box's own web UI, or in the address bar.
 * - `listed`: on a page of `allowed_origins`.
 * - `foreign`: on any other page.
 * - `hidden`: in a browser that does not tell, which a foreign page can bring about.
 * - `program`: not in a browser.
 */
export type Site = "own" | "listed" | "foreign" | "hidden" | "program";

/** A request, and what can be told of who sent it. */
export interface Visit {
  readonly request: Request;
  readonly url: URL;
  readonly address: string;
  /** Who it is, in words for the log. */
  readonly who: string;
  readonly site: Site;
  /** It came through a proxy, or under a name that a stranger's DNS may have pointed at the box. */
  readonly isRelayed: boolean;
  /** From HTTP Basic. */
  readonly password: string | undefined;
}

/** A visit that has passed its route's access level. Its body is read from here, where the limits apply. */
export interface Call<Body = unknown> extends Visit {
  readonly server: Server<unknown>;
  /** The whole body, unless the route has `maxBodyBytes`. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Its JSON, if the route has a schema for that. */
  readonly body: Body;
  /** The body, if the route has `maxBodyBytes`. It fails with a Refusal past the limit. */
  readonly stream: ReadableStream<Uint8Array> | null;
}

export type Method = "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS" | "ALL";

/** `own-check`: the level depends on what is asked, so the handler must call the gate itself. */
export type AccessLevel = Permission | "nothing" | "own-check";

/** All that there is to say of an HTTP route. `Service` is what its feature's `start` resolves with. */
export interface Route<Service = unknown, Body = unknown> {
  /** A lone `GET` answers `HEAD` too. */
  readonly method: Method | readonly Method[];
  /** The whole path, as Elysia takes it: `/metrics`, `/api/library/*`. */
  readonly path: string;
  /** Left out, it is `settings`: the owner alone. */
  readonly needs?: AccessLevel | ((settings: Settings) => AccessLevel);
  /** Streams the body, in place of the usual limits on its size (256 KiB) and time. */
  readonly maxBodyBytes?: number;
  /** The answer may take longer than a connection may usually be idle. */
  readonly isSlow?: boolean;
  /** Its line in the OpenAPI document. Null leaves it out. */
  readonly summary: string | null;
  readonly body?: TSchema & { readonly static: Body };
  readonly query?: TSchema;
  /** For the document only. */
  readonly answer?: TSchema;
  /** Throws a Refusal while the route's feature is off. */
  requireOn?(): void;
  /** Gives a Response, a value to send as JSON, or nothing for 204. A CommandError or SettingError is a 400. */
  handle(call: Call<Body>, service: Service): unknown;
}

/** Gives the handler's `body` the type of its schema. */
export function jsonRoute<Body>(route: Route<unknown, Body>): Route {
  return route;
}

export function accessLevelOf({ needs = "settings" }: Route, settings: Settings): AccessLevel {
  return typeof needs === "function" ? needs(settings) : needs;
}
