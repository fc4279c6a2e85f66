import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { startWatchdog } from "../../src/system/watchdog.ts";
import { Background, run } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startTestDevice } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

test("the watchdog is fed while the audio thread plays, and not while it stands still", async () => {
  const path = `${tempFolder()}/notify`;
  using systemd = new Background(["socat", "-u", `UNIX-RECV:${path}`, "-"]);
  await eventually(() => existsSync(path));
  const clock = new VirtualClock();
  await using box = await startTestDevice({ clock });
  const playedUpTo = (playedMs: number) => {
    box.player.reported = { output: { ...box.player.status().output, playedMs } };
  };
  const start = async (context) => startWatchdog(context, path, 10_000);
  playedUpTo(0);
  await box.device.addFeatures([{ name: "watchdog", restartsOn: [], isOn: () => true, start }]);
  await clock.advance(1000);
  playedUpTo(2000);
  await clock.advance(12_000);
  // Datagrams arrive in order, so this one marks the end.
  await run(["sh", "-c", 'printf END | socat -u - "UNIX-SENDTO:$0"', path]);
  await systemd.untilOutput(/END/);
  expect(systemd.stdout).toBe("READY=1WATCHDOG=1END");
});
