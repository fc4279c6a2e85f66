import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Clock, systemClock } from "../../src/common/clock.ts";
import type { Feature } from "../../src/device/features/feature.ts";
import { startDevice } from "../../src/device/start-device.ts";
import type { DeviceEvent } from "../../src/device/status/event.ts";
import type { Settings } from "../../src/settings/table.ts";
import { FakePlayer } from "./fake-player.ts";

export const PASSWORD = "open sesame";
/** At the lowest cost, to keep the tests quick. */
export const PASSWORD_HASH = Bun.password.hashSync(PASSWORD, { algorithm: "bcrypt", cost: 4 });

export interface TestDeviceOptions {
  /** As if by `--set`. Control ports listen on loopback only. */
  settings?: Partial<Settings>;
  features?: readonly Feature[];
  clock?: Clock;
  /** Put in the state folder before the start. */
  files?: Record<string, string | Uint8Array>;
  /** A folder that outlives the device, to start a second one on. */
  stateDirectory?: string;
}

/** The real device on a FakePlayer. Close it, or declare it with `await using`. */
export async function startTestDevice(options: TestDeviceOptions = {}) {
  const stateDirectory = options.stateDirectory ?? mkdtempSync(join(tmpdir(), "steadycast-state-"));
  for (const [name, content] of Object.entries(options.files ?? {})) writeFileSync(join(stateDirectory, name), content);
  const restarts = { count: 0 };
  const device = await startDevice({
    stateDirectory,
    defaults: { bind_address: "127.0.0.1" },
    overrides: options.settings ?? {},
    clock: options.clock ?? systemClock,
    startPlayer: async (config) => new FakePlayer(config),
    onLog: () => {},
    restartProgram: () => restarts.count++,
  });
  const events: DeviceEvent[] = [];
  device.subscribe((event) => events.push(event));
  await device.addFeatures(options.features ?? []);
  const close = async () => {
    await device.close();
    if (!options.stateDirectory) rmSync(stateDirectory, { recursive: true, force: true });
  };
  const player = device.audio as FakePlayer;
  return {
    device,
    player,
    events,
    restarts,
    stateDirectory,
    routes: () => device.routes(),
    close,
    [Symbol.asyncDispose]: close,
  };
}
