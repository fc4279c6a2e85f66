import { type Elysia, t } from "elysia";
import { type Command, checkCommand, permissionFor } from "../../device/commands/command.ts";
import { parseCommandText } from "../../device/commands/command-text.ts";
import { Refusal } from "../http/refusal.ts";
import { Listeners } from "./listen.ts";
import { type ApiContext, operation } from "./operation.ts";
import { COMMAND, HISTORY, LOG, STATUS } from "./schemas.ts";

/** About as many as fit in the longest Barix sequence. */
const MAX_COMMANDS = 256;
const MAX_TEXT_LENGTH = 1024;

const COMMANDS_BODY = t.Object({
  commands: t.Optional(
    t.Array(COMMAND, { maxItems: MAX_COMMANDS, description: `must be a list of at most ${MAX_COMMANDS} commands` }),
  ),
  text: t.Optional(
    t.String({
      maxLength: MAX_TEXT_LENGTH,
      description: `must be Barix commands, such as v=10&c=1, of at most ${MAX_TEXT_LENGTH} characters`,
    }),
  ),
});

function commandsOf({ commands, text }: typeof COMMANDS_BODY.static): readonly Command[] {
  if ((commands === undefined) === (text === undefined))
    throw new Refusal("bad-request", 'give either "commands" or "text"');
  for (const command of commands ?? []) checkCommand(command);
  return (commands as Command[] | undefined) ?? parseCommandText(text ?? "").commands;
}

function addDemoRoutes(app: Elysia, demo: NonNullable<ApiContext["demo"]>): void {
  const { actions } = demo;
  app.get("/api/demo", () => demo.state(), { detail: operation("status", "How the demo's main station is") });
  app.post(
    "/api/demo",
    ({ body }) => {
      demo.act(body.action);
      return demo.state();
    },
    {
      body: t.Object({
        action: t.Union(
          actions.map((action) => t.Literal(action)),
          { description: `must be one of: ${actions.join(", ")}` },
        ),
      }),
      detail: operation("command", "Break or mend the demo's main station, or send a page"),
    },
  );
}

export function addPlayingRoutes(app: Elysia, { device, gate, demo, visitOf }: ApiContext): void {
  const listeners = new Listeners(device);

  app.get("/api/status", () => device.status(), {
    detail: operation("status", "What is on air, and how each part is", STATUS),
  });

  app.get("/api/history", () => device.history(), {
    detail: operation("status", "The last 24 hours, oldest step first", HISTORY),
  });

  app.get("/api/events", ({ query }) => device.log().filter((entry) => entry.id > Number(query.after ?? 0)), {
    query: t.Object({ after: t.Optional(t.String({ pattern: "^\\d+$", description: "must be the id of an entry" })) }),
    detail: operation("status", "The event log, oldest entry first", LOG),
  });

  app.get("/api/listen", ({ request }) => listeners.stream(visitOf(request).request), {
    detail: operation("status", "The output, as an endless WAV of 16-bit stereo"),
  });

  app.post(
    "/api/commands",
    async ({ request, body }) => {
      const visit = visitOf(request);
      const commands = commandsOf(body);
      await gate.admit(visit, { needs: permissionFor(commands), acts: true });
      device.run(commands, visit.who);
      return device.status();
    },
    { body: COMMANDS_BODY, detail: operation("command", "Run commands from left to right, all or none", STATUS) },
  );

  if (demo) addDemoRoutes(app, demo);
}
