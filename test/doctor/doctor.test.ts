// The built executable's doctor, from the command line and through the API.
import { beforeAll, describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { MAIN_HZ, programmeFile } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { PROGRAMME_SECONDS, startStation } from "../support/station.ts";
import { executable, runSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic } from "../support/test-box.ts";
import { PASSWORD } from "../support/test-device.ts";
import { VirtualCard } from "../support/virtual-card.ts";

beforeAll(() => {
  executable();
  programmeFile(MAIN_HZ, PROGRAMME_SECONDS);
});

const doctor = (card: VirtualCard | undefined, ...args: string[]) =>
  runSteadycast(["doctor", "--state", tempFolder(), ...args], { card });

describe.concurrent("steadycast doctor", () => {
  test.each([
    ["ideal", /ok +Sound card: default reports its position exactly.*44100, 48000 Hz; S16_LE/],
    ["usb-pi3", /ok +Sound card: .*to within 1\d\.\d ms, running ahead between steps/],
    ["dmix", /warning +Sound card: .*to within (19|2\d)\.\d ms\. Its period is 21\.3 ms.*\n +What to do: .*hw:/],
  ] as const)("tells how the card %s reports its position, and plays only silence on it", async (model, expected) => {
    const card = new VirtualCard({ model });
    expect((await doctor(card)).stdout).toMatch(expected);
    expect(card.heard().firstSound()).toBeNull();
  });

  test("covers every topic, and with no card ends with 1", async () => {
    const { stdout, code } = await doctor(undefined, "--format=json");
    const { findings } = JSON.parse(stdout);
    const topics = ["Power", "Sound card", "Clock", "Network", "DNS", "Storage", "Panel", "Libraries", "Scheduling"];
    expect(findings.map(({ topic }) => topic)).toEqual(expect.arrayContaining(topics));
    expect(findings.filter(({ verdict, advice }) => verdict !== "ok" && advice === "")).toEqual([]);
    expect(stdout).not.toContain("the check failed");
    expect([findings.find(({ topic }) => topic === "Sound card").verdict, code]).toEqual(["problem", 1]);
  });

  test("names a damaged settings file, leaves it where it is, and checks the rest", async () => {
    const state = tempFolder({ "settings.json": '{"format": 1, "settings": {' });
    const { stdout, stderr } = await doctor(undefined, "--state", state);
    expect([stderr, stdout]).toEqual([expect.stringContaining("settings.json"), expect.stringContaining("Libraries")]);
    expect(readdirSync(state)).toEqual(["settings.json"]);
  });

  test("through the API is for the owner, holds no secret, and is not heard", async () => {
    const [card, station] = [new VirtualCard({ model: "usb-pi3" }), await startStation()];
    const url1 = `${station.url.replace("//127.0.0.1", "//listener:hunter2@localhost")}?token=t0k3n`;
    using box = await startServe({ url1, output_device: "card", volume: 100, hostname: "back-office" }, { card });
    const start = await card.untilPitch(MAIN_HZ);
    const ask = (headers = {}) => fetch(`${box.url}/api/doctor`, { method: "POST", headers });
    expect((await ask()).status).toBe(401);
    const [text, twin] = await Promise.all([1, 2].map(async () => (await ask(basic(PASSWORD))).text()));
    expect(twin).toBe(text);
    expect(text).toMatch(/card is in use at 48000 Hz S16_LE, and reports its position to within \d/);
    expect(text).toContain("the host of url1 is found");
    expect(text).not.toMatch(/hunter2|listener|t0k3n|localhost|sesame|back-office|\$2b\$/);
    const heard = card.heard(start);
    expect([heard.longestSilenceMs(), heard.clicks(MAIN_HZ)]).toEqual([0, 0]);
  });
});
