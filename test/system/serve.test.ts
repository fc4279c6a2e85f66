import { expect, test } from "bun:test";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { openPty } from "../support/pty.ts";
import { rawConnection } from "../support/raw-tcp.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { runSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic } from "../support/test-box.ts";
import { VirtualCard } from "../support/virtual-card.ts";

test.concurrent("an installer sets up a fresh box, and changes reach the ear without a gap", async () => {
  const [main, other] = await Promise.all([startStation({ hz: MAIN_HZ }), startStation({ hz: BACKUP_HZ })]);
  const card = new VirtualCard();
  using box = await startServe({ password: "" }, { card });
  const send = async (path: string, headers = basic("first")) => (await fetch(box.url + path, { headers })).status;
  expect(await send("/rc.cgi?V=100")).toBe(403);
  expect(await send("/setup.cgi?P1=first")).toBe(200);
  expect(await send(`/setup.cgi?S700=${encodeURIComponent(main.url)}&B244=100`)).toBe(200);
  await card.untilPitch(MAIN_HZ);
  const before = await card.listen(0.5);

  const start = card.now();
  expect(await send(`/setup.cgi?S800=${encodeURIComponent(other.url)}&tcp_command_port=${freePort()}&S98=shop`)).toBe(
    200,
  );
  expect(await send("/rc.cgi?V=80")).toBe(200);
  await eventually(() => Math.abs(before.levelDb() - card.latest().levelDb() - 10) < 0.5);
  expect(card.heard(start).longestSilenceMs()).toBe(0);
  expect((await box.status("first")).reconnects).toBe(0);

  expect(await send("/rc.cgi?c=102")).toBe(200);
  await eventually(() => card.latest().longestSilenceMs() > 200);
  expect(await send(`/setup.cgi?S700=`)).toBe(200);
  expect(await send("/rc.cgi?c=103")).toBe(200);
  await card.untilPitch(BACKUP_HZ);
  expect(box.process.output).not.toContain("first");
  expect(readFileSync(`${box.state}/settings.json`, "utf8")).not.toContain("first");
});

test.concurrent("what controllers send on each port is heard", async () => {
  const song = (hz: number, seconds: number) => readFileSync(programmeFile(hz, seconds));
  const media_dir = tempFolder({
    "000.mp3": song(MAIN_HZ, 60),
    "042.mp3": song(BACKUP_HZ, 60),
    "bells/1.mp3": song(THIRD_HZ, 2),
  });
  const [card, pty, port] = [new VirtualCard(), openPty(), freePort()];
  const ports = { tcp_command_port: port, udp_command_port: port, serial_device: pty.path };
  const sound = { media_dir, url1: "$NUM$.mp3", triggered_playlist: "bells", volume: 100, priority_volume: 100 };
  using _ = await startServe({ ...ports, ...sound, volume_min: 60, trusted_hosts: "127.0.0.1" }, { card });
  const [tcp, udp] = [await rawConnection(port), await Bun.udpSocket({ connect: { hostname: "127.0.0.1", port } })];
  const hears = (...levelsDb: number[]) =>
    eventually(() => {
      const now = card.now();
      const heard = [0, 1].map((side) => Math.max(-96, Math.round(card.heard(now - 0.2, now, side).levelDb())));
      expect(heard.map((level, side) => Math.abs(level - levelsDb[side]) <= 1)).toEqual([true, true]);
    });
  await card.untilPitch(MAIN_HZ);
  tcp.socket.write("v=16&b=-10\r");
  await hears(-22, -96);
  udp.send("b=0&c=8");
  await hears(-32, -32);
  pty.write("V=100&r=4&r=2&c=1\r");
  await card.untilPitch(BACKUP_HZ);
  await hears(-12, -12);
  const start = card.now();
  udp.send("c=2&m=1");
  await eventually(() => card.heard(start).levelDb(THIRD_HZ) > -40);
  await hears(-96, -96);
  udp.close();
  pty.close();
});

test.concurrent("a reboot answers first and restarts only the program, with volume and channel kept", async () => {
  using box = await startServe({ volume: 90, treble: 4 });
  expect(
    (await fetch(`${box.url}/rc.cgi?V=37&r=4&r=2&c=1&c=40&c=99&L=uirreboot.html`, { headers: basic() })).status,
  ).toBe(200);
  await box.process.untilOutput(/the page is at[\s\S]*the page is at/);
  expect(await eventually(() => box.status())).toMatchObject({ volume: 37, channel: 42, treble: 4, isMuted: false });

  await fetch(`${box.url}/rc.cgi?V=38`, { headers: basic() });
  expect(await box.process.stop()).toBe(0);
  const written = () => readdirSync(box.state).map((name) => statSync(`${box.state}/${name}`).mtimeMs);
  const times = written();
  using again = await startServe({ bass: 5 }, { state: box.state });
  expect(await again.status()).toMatchObject({ volume: 38, channel: 42, bass: 5 });
  await again.process.stop();
  expect(written()).toEqual(times);
});

test.concurrent("a machine's own defaults give way to stored settings", async () => {
  const state = tempFolder({ "settings.json": '{"version": 1, "settings": {"bass": 1}}' });
  using box = await startServe({}, { state, env: { STEADYCAST_DEFAULTS: "bass=2 treble=3" } });
  expect(await box.status()).toMatchObject({ bass: 1, treble: 3 });
});

test.concurrent.each([
  [[], /needs --state DIR/],
  [["--state", "state", "--set", "volume=101"], /volume must be a whole number from 0 to 100/],
  [["--state", "state", "--set", "volume_min=60", "--set", "volume_max=40"], /volume_min must not be above/],
  [["--state", "/dev/null/state"], /--state must name a folder/],
])("serve %j is refused in one line", async (args, reason) => {
  const { code, stderr } = await runSteadycast(["serve", ...args]);
  expect([code, stderr.trim().split("\n")]).toEqual([2, [expect.stringMatching(reason)]]);
});
