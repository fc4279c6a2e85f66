import { t } from "elysia";
import type { Role } from "../../device/access/access.ts";
import { Refusal, VERDICT_REASONS } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import { jsonRoute, type Route, type Visit } from "../../device/features/route.ts";
import { parseSetting } from "../../settings/parse.ts";
import type { Gate } from "../http/gate.ts";
import { ownerChange } from "../owner-change.ts";
import type { SessionState } from "./answer-types.ts";
import type { LiveFeed } from "./live-feed.ts";
import { SESSION } from "./schemas.ts";

const PASSWORD_BODY = t.Object({ password: t.String({ minLength: 1, description: "must be text that is not empty" }) });

export function sessionRoutes(device: Device, gate: Gate, live: LiveFeed): Route[] {
  const stateOf = (visit: Visit): SessionState => ({
    hasPassword: device.access.hasPassword(),
    isSignedIn: gate.isSignedIn(visit),
    isStaff: gate.sessions.roleOf(visit) === "staff",
    canSetPassword: !device.access.hasPassword() && device.access.isLocal(visit),
    isDemo: gate.isDemo,
  });
  const signIn = (visit: Visit, role: Role): Response =>
    Response.json(
      { ...stateOf(visit), isSignedIn: role === "owner", isStaff: role === "staff" },
      { headers: { "set-cookie": gate.sessions.open(visit, role) } },
    );

  return [
    {
      method: "GET",
      path: "/api/session",
      needs: "nothing",
      summary: "Whether a password is set, and whether the caller is signed in",
      answer: SESSION,
      handle: stateOf,
    },
    jsonRoute({
      method: "POST",
      path: "/api/session",
      needs: "nothing",
      summary: "Sign in, and get a session cookie",
      body: PASSWORD_BODY,
      answer: SESSION,
      async handle(call) {
        const outcome = await device.access.signIn({ address: call.address, password: call.body.password });
        if (outcome === "owner" || outcome === "staff") return signIn(call, outcome);
        throw new Refusal(outcome, VERDICT_REASONS[outcome], "password");
      },
    }),
    {
      method: "DELETE",
      path: "/api/session",
      needs: "nothing",
      summary: "Sign out",
      answer: SESSION,
      handle(call) {
        const headers = { "set-cookie": gate.sessions.close(call) };
        live.recheck();
        return Response.json(stateOf(call), { headers });
      },
    },
    jsonRoute({
      method: "POST",
      path: "/api/password",
      needs: "nothing",
      summary: "Set the first password, from the local network, and sign in",
      body: PASSWORD_BODY,
      answer: SESSION,
      async handle(call) {
        await gate.claim(call, () => ownerChange(parseSetting("password", call.body.password), device.settings()));
        return signIn(call, "owner");
      },
    }),
  ];
}
