import { t } from "elysia";
import type { Demo } from "../../demo/demo.ts";
import { Refusal } from "../../device/access/refusal.ts";
import { type Command, checkCommand, permissionFor } from "../../device/commands/command.ts";
import { parseCommandText } from "../../device/commands/command-text.ts";
import type { Device } from "../../device/device.ts";
import { jsonRoute, type Route } from "../../device/features/route.ts";
import { presetsOf } from "../../settings/presets.ts";
import type { Gate } from "../http/gate.ts";
import { ListenStreams } from "./listen.ts";
import type { LiveFeed } from "./live-feed.ts";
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

export type DemoControls = Pick<Demo, "actions" | "act" | "state">;

export function demoRoutes(demo: DemoControls): Route[] {
  const action = t.Union(
    demo.actions.map((name) => t.Literal(name)),
    { description: `must be one of: ${demo.actions.join(", ")}` },
  );
  return [
    {
      method: "GET",
      path: "/api/demo",
      needs: "status",
      summary: "How the demo's main station is",
      handle: () => demo.state(),
    },
    jsonRoute({
      method: "POST",
      path: "/api/demo",
      needs: "command",
      summary: "Break or mend the demo's main station, or make a paging call",
      body: t.Object({ action }),
      handle({ body }) {
        demo.act(body.action);
        return demo.state();
      },
    }),
  ];
}

export function playingRoutes(device: Device, gate: Gate, live: LiveFeed): Route[] {
  const listeners = new ListenStreams(device);
  return [
    {
      method: "GET",
      path: "/api/status",
      needs: "status",
      summary: "What is on air, and how each part is",
      answer: STATUS,
      handle: () => device.status(),
    },
    {
      method: "GET",
      path: "/api/live",
      needs: "status",
      summary: "A WebSocket with the status and the log",
      handle: (call) => live.upgrade(call),
    },
    {
      method: "GET",
      path: "/api/history",
      needs: "status",
      summary: "The last 24 hours, oldest step first",
      answer: HISTORY,
      handle: () => device.history(),
    },
    {
      method: "GET",
      path: "/api/events",
      needs: "status",
      summary: "The event log, oldest entry first",
      query: t.Object({
        after: t.Optional(t.String({ pattern: "^\\d+$", description: "must be the id of an entry" })),
      }),
      answer: LOG,
      handle: ({ url }) => device.log().filter((entry) => entry.id > Number(url.searchParams.get("after"))),
    },
    {
      method: "GET",
      path: "/api/presets",
      needs: "status",
      summary: "The presets, each with the channel that plays it",
      answer: t.Array(t.Object({ channel: t.Number(), name: t.String() })),
      handle: () => presetsOf(device.settings()),
    },
    {
      method: "GET",
      path: "/api/listen",
      needs: "status",
      summary: "The output, as an endless WAV of 16-bit stereo",
      handle: ({ request }) => listeners.stream(request),
    },
    jsonRoute({
      method: "POST",
      path: "/api/commands",
      needs: "command",
      summary: "Run commands from left to right, all or none",
      body: COMMANDS_BODY,
      answer: STATUS,
      async handle(call) {
        const commands = commandsOf(call.body);
        await gate.admit(call, { needs: permissionFor(commands), acts: true });
        device.run(commands, call.who);
        return device.status();
      },
    }),
  ];
}
