import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startDemo } from "../demo/demo.ts";
import { DEMO_SCHEDULE, stockLibrary } from "../demo/shop.ts";
import { DEFAULT_SETTINGS } from "../settings/table.ts";
import { parseArguments, settingArgument, UsageError } from "./arguments.ts";
import { serve } from "./serve.ts";

const LOOPBACK = "127.0.0.1";

/** The usual port or, since a developer's machine often has a server on 8080, any free one. */
function webUiPort(wanted: number = DEFAULT_SETTINGS.http_port): number {
  try {
    using probe = Bun.listen({ hostname: LOOPBACK, port: wanted, exclusive: true, socket: { data() {} } });
    return probe.port;
  } catch (error) {
    if (wanted === 0) throw error;
    return webUiPort(0);
  }
}

/** The appliance on loopback, playing the demo's stations. Its settings last until it stops. */
export async function runDemo(args: readonly string[]): Promise<number> {
  const { positionals, options, settings: given } = parseArguments(args, ["device"]);
  if (positionals.length > 0) throw new UsageError("demo takes no URL; use: steadycast play URL");
  const device = options.device === undefined ? {} : settingArgument("output_device", options.device, "--device");
  const demo = await startDemo({ tell: (news) => console.log(`Demo: ${news}.`) });
  const state = await mkdtemp(join(tmpdir(), "steadycast-demo-"));
  try {
    await stockLibrary(state);
    return await serve({
      state,
      demo,
      settings: {
        ...demo.settings,
        schedule: JSON.stringify(DEMO_SCHEDULE),
        bind_address: LOOPBACK,
        http_port: webUiPort(),
        ...given,
        ...device,
      },
      onListening: (url) =>
        console.log(`\nOpen ${url} to listen, and to break the main station. Ctrl-C stops the demo.\n`),
    });
  } finally {
    demo.close();
    await rm(state, { recursive: true, force: true });
  }
}
