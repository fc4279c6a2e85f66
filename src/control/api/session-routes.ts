import { type Elysia, t } from "elysia";
import { parseSetting } from "../../settings/parse.ts";
import { Refusal, VERDICT_REASONS } from "../http/refusal.ts";
import type { Visit } from "../http/visit.ts";
import { ownerChange } from "../owner-change.ts";
import type { SessionState } from "./answer-types.ts";
import { type ApiContext, operation } from "./operation.ts";
import { SESSION } from "./schemas.ts";

const PASSWORD_BODY = t.Object({ password: t.String({ minLength: 1, description: "must be text that is not empty" }) });

export function addSessionRoutes(app: Elysia, { device, gate, live, demo, visitOf }: ApiContext): void {
  const stateOf = (visit: Visit): SessionState => ({
    hasPassword: device.access.hasPassword(),
    isSignedIn: gate.isSignedIn(visit),
    canSetPassword: !device.access.hasPassword() && device.access.isLocal(visit),
    isDemo: demo !== undefined,
  });
  const signIn = (visit: Visit): Response =>
    Response.json({ ...stateOf(visit), isSignedIn: true }, { headers: { "set-cookie": gate.sessions.open(visit) } });

  app.get("/api/session", ({ request }) => stateOf(visitOf(request)), {
    detail: operation("nothing", "Whether a password is set, and whether the caller is signed in", SESSION),
  });

  app.post(
    "/api/session",
    async ({ request, body }) => {
      const visit = visitOf(request);
      const verdict = await device.access.check({ address: visit.address, password: body.password }, "settings");
      if (verdict !== "allowed") throw new Refusal(verdict, VERDICT_REASONS[verdict], "password");
      return signIn(visit);
    },
    { body: PASSWORD_BODY, detail: operation("nothing", "Sign in, and get a session cookie", SESSION) },
  );

  app.delete(
    "/api/session",
    ({ request }) => {
      const visit = visitOf(request);
      const headers = { "set-cookie": gate.sessions.close(visit) };
      live.recheck();
      return Response.json(stateOf(visit), { headers });
    },
    { detail: operation("nothing", "Sign out", SESSION) },
  );

  app.post(
    "/api/password",
    async ({ request, body }) => {
      const visit = visitOf(request);
      await gate.claim(visit, () => ownerChange(parseSetting("password", body.password), device.settings()));
      return signIn(visit);
    },
    {
      body: PASSWORD_BODY,
      detail: operation("nothing", "Set the first password, from the local network, and sign in", SESSION),
    },
  );
}
