import { beforeAll, describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { version } from "../../package.json";
import { ROOT } from "../../src/tooling/steps.js";
import { Background } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { MAIN_HZ, programmeFile } from "../support/programme.ts";
import { PROGRAMME_SECONDS, startStation } from "../support/station.ts";
import { executable, play, runSteadycast, startSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

let tone: Buffer;

// These block while they work, which would stall the stations of tests that have begun.
beforeAll(() => {
  executable();
  tone = readFileSync(programmeFile(MAIN_HZ, PROGRAMME_SECONDS));
});

async function expectCleanTone(card: VirtualCard, seconds: number) {
  await card.untilPitch(MAIN_HZ);
  const heard = await card.listen(seconds);
  expect([heard.longestSilenceMs(), heard.clicks(MAIN_HZ)]).toEqual([0, 0]);
  return heard;
}

describe.concurrent("playing", () => {
  test("a station sounds at its own level, and SIGTERM fades it out", async () => {
    const station = await startStation();
    station.title = "Somebody - Something";
    const card = new VirtualCard();
    using player = play(card, station.url);
    const heard = await expectCleanTone(card, 6);
    expect(heard.largestJumpMs()).toBeLessThanOrEqual(1);
    const [mark = 0] = heard.timingMarks();
    // LAME lowers 128 kbit/s by 0.45 dB.
    expect(heard.between(mark + 0.1, mark + 0.5).levelDb()).toBeWithin(-12.7, -11.9);
    expect(player.output).toContain("title: Somebody - Something\n");
    expect(player.output).not.toContain("\x1b");
    expect(await player.stop()).toBe(0);
    await Bun.sleep(300);
    expect(card.heard().clicks(MAIN_HZ)).toBe(0);
    expect(card.latest(0.2).firstSound()).toBeNull();
  });

  test("a terminal gets a status line, and Ctrl-C ends it", async () => {
    const station = await startStation();
    station.title = "Somebody - Something";
    const screen: Buffer[] = [];
    const terminal = { cols: 120, data: (_: unknown, bytes: Uint8Array) => screen.push(Buffer.from(bytes)) };
    const env = { ...process.env, ...new VirtualCard().env, TERM: "xterm" };
    await using child = Bun.spawn([executable(), "play", station.url], { env, terminal });
    await eventually(() => {
      const lastLine = Bun.stripANSI(Buffer.concat(screen).toString())
        .split(/[\r\n]/)
        .at(-1);
      expect(lastLine).toContain("Somebody - Something");
      expect(lastLine).toMatch(/\d s\b/);
    });
    child.kill("SIGINT");
    expect(await child.exited).toBe(0);
  });

  test("a card that is pulled and put back plays on, with few words about it", async () => {
    const station = await startStation();
    const card = new VirtualCard();
    using player = play(card, station.url);
    await card.untilPitch(MAIN_HZ);
    card.unplug();
    await player.untilOutput(/no sound card/);
    await Bun.sleep(4000);
    card.plugIn();
    await expectCleanTone(card, 2);
    expect(player.output.match(/no sound card/g)).toHaveLength(1);
    expect(player.output.split("\n").length).toBeLessThan(10);
  });

  test("a card that is absent at the start is taken when it comes", async () => {
    const station = await startStation();
    const card = new VirtualCard();
    card.unplug();
    using player = play(card, station.url);
    await player.untilOutput(/no sound card/);
    card.plugIn();
    await expectCleanTone(card, 1);
  });

  test("with no card at all it says so, and still follows the station in real time", async () => {
    const station = await startStation();
    using player = startSteadycast(["play", station.url]);
    await player.untilOutput(/source 1 is on air/);
    station.title = "Later";
    await player.untilOutput(/title: Later\n/);
    expect(player.output).toContain("no sound card");
    expect(player.output).not.toMatch(/failed|ALSA lib/);
    expect(await player.stop()).toBe(0);
  });

  test("a station that is down at the start is retried until it is up", async () => {
    const port = freePort();
    const card = new VirtualCard();
    using player = play(card, `http://user:secret@127.0.0.1:${port}/live`);
    await player.untilOutput(/source 1 failed, error 2: \w+/);
    await startStation({ port });
    await expectCleanTone(card, 1);
    expect(player.output).not.toContain("secret");
  });

  test("a copy of the executable runs in any folder, ignores the files of other projects, and stores nothing", async () => {
    const cwd = tempFolder({
      "my music/tone.mp3": tone,
      ".env": "ALSA_CONFIG_PATH=/dev/null\nhttp_proxy=http://127.0.0.1:1\n",
      "bunfig.toml": 'preload = ["./quit.js"]\n',
      "quit.js": "process.exit(9);",
    });
    await copyFile(executable(), `${cwd}/copy`);
    const before = readdirSync(cwd);
    const card = new VirtualCard();
    const env = { ...card.env, PATH: "", HOME: cwd, TMPDIR: cwd };
    using _player = new Background([`${cwd}/copy`, "play", "my music"], { cwd, env });
    await expectCleanTone(card, 1);
    expect(readdirSync(cwd)).toEqual(before);
  });

  test("npm start plays a path from the folder that it was called in", async () => {
    const card = new VirtualCard();
    const cwd = tempFolder({ "tone.mp3": tone });
    const npm = new Background(["npm", "--prefix", ROOT, "start", "--", "--device", "card", "tone.mp3"], {
      cwd,
      env: card.env,
    });
    try {
      await expectCleanTone(card, 1);
    } finally {
      await npm.stop();
    }
    await eventually(() => card.latest().firstSound() === null);
  });
});

describe("the command line", () => {
  test("--version and --help answer", async () => {
    expect(await runSteadycast(["--version"])).toMatchObject({ code: 0, stdout: expect.stringContaining(version) });
    for (const args of [["--help"], ["play", "--help"]]) {
      expect(await runSteadycast(args)).toMatchObject({ code: 0, stdout: expect.stringContaining("--device") });
    }
  });

  const URL = "http://127.0.0.1:1/live";
  test.each([
    [["play"], /URL/],
    [["dance"], /dance/],
    [["play", "gopher://127.0.0.1/live"], /gopher/],
    [["play", "http://"], /host/],
    [["play", "http://127.0.0.1:99999/live"], /port/],
    [["play", URL, "--loud"], /--loud/],
    [["play", URL, "--buffer"], /--buffer/],
    [["play", URL, "--buffer", "lots"], /--buffer/],
    [["play", URL, "--set", "volume=101"], /volume.*100/],
    [["play", URL, "--set", "volum=10"], /volum/],
  ])("%j is refused in one line", async (args, cause) => {
    const { code, stdout, stderr } = await runSteadycast(args);
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^[^\n]+\n$/);
    expect(stderr).toMatch(cause);
  });
});
