// The built executable in Chromium, with real stations and a virtual card.
import { expect, test } from "bun:test";
import { appendFileSync } from "node:fs";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { BACKUP_HZ, MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { startSteadycast } from "../support/steadycast.ts";
import { PASSWORD } from "../support/test-device.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { button, byName, card, field, goTo, HOSTNAME, sees, signIn, useChromium } from "./support/browser.ts";
import { attachEar } from "./support/ear.ts";

const newPage = useChromium();
const HOSTILE_TITLE = `<img src=x onerror="document.title=1"><script>alert(1)</script> & Co`;

test("an installer claims a new box, sets its URLs, listens, and sees and hears it fail over", async () => {
  const [main, backup] = [await startStation(), await startStation({ hz: BACKUP_HZ })];
  main.title = HOSTILE_TITLE;
  const dac = new VirtualCard();
  appendFileSync(dac.env.ALSA_CONFIG_PATH, 'pcm.dac { type plug slave.pcm "card" hint.description "Shop DAC" }');
  using box = await startServe({ password: "", hostname: HOSTNAME }, { card: dac });
  const page = await newPage();
  const lastHeard = await attachEar(page);
  const origins = new Set();
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  await page.goto(byName(box.url));
  expect(await page.evaluate("isSecureContext")).toBe(false);

  await sees(page.locator("main"), "No station yet");
  await field(page, "New password").fill(PASSWORD);
  await field(page, "The same again").fill("a slip");
  await button(page, "Set password").click();
  await sees(page.locator("main"), "The two passwords differ.");
  await field(page, "The same again").fill(PASSWORD);
  await button(page, "Set password").click();

  await card(page, "Choose a station").waitFor();
  await goTo(page, "Settings");
  await field(page, "Source 1 (main)").fill(`http://127.0.0.1:${freePort()}/live`);
  await button(page, "Test Source 1 (main)").click();
  await sees(card(page, "Sources"), /refused/);
  await field(page, "Source 1 (main)").fill(main.url);
  await button(page, "Test Source 1 (main)").click();
  await sees(card(page, "Sources"), "It plays: MP3 · 128 kbit/s · 44.1 kHz");
  expect((await box.status(PASSWORD)).onAir).toBe(0);
  await field(page, "Source 2").fill(backup.url);
  await button(page, "Sound").click();
  await button(page, "Shop DAC").click();
  await button(page, "Save").click();

  await goTo(page, "Status");
  await sees(card(page, "On air"), "The main source is on air.");
  await sees(card(page, "On air"), HOSTILE_TITLE);
  await sees(card(page, "Sources"), "Output: dac");
  await sees(card(page, "Events"), HOSTILE_TITLE);
  expect(await page.locator("main img, main script").count()).toBe(0);
  expect(await page.title()).toBe(`Playing · ${HOSTNAME} · Steadycast`);

  await field(page, "Volume").fill("100");
  await button(page, "Listen").click();
  const hears = (hz: number, seconds: number) =>
    eventually(
      async () => {
        const heard = await lastHeard(seconds);
        expect(heard.pitch()).toBeCloseTo(hz, -1);
        expect(heard.levelDb(hz)).toBeWithin(-14, -10);
        expect([heard.longestSilenceMs(), heard.clicks(hz)]).toEqual([0, 0]);
      },
      { intervalMs: 500, timeoutMs: 60_000 },
    );
  await hears(MAIN_HZ, 2);
  expect(Number(await field(page, "Left level in dBFS").evaluate((meter) => meter.value))).toBeWithin(-14, -4);

  main.set("killed");
  await sees(card(page, "On air"), /Playing a backup\s+Source 1: .+/);
  await sees(card(page, "Sources").getByRole("listitem").nth(0), /Failing.*Error \d+/s);
  await sees(card(page, "Sources").getByRole("listitem").nth(1), /On air\s+Buffer [\d.]+ m?s/);
  await sees(card(page, "Events"), "Source 2 is on air");
  await hears(BACKUP_HZ, 1);
  await sees(card(page, "History"), /Source 2: \d+ s/);
  expect([...origins]).toEqual([byName(box.url)]);
});

test("the page says so when the box is frozen or restarted, comes back by itself, and keeps what was typed", async () => {
  const settings = { hostname: HOSTNAME, http_port: freePort() };
  using box = await startServe(settings);
  const page = await newPage();
  await signIn(page, box.url);
  await button(page, "Listen").click();
  await page.locator(".listen[aria-pressed=true][aria-busy=false]").waitFor();
  await goTo(page, "Settings");
  await field(page, "Source 2").fill("half-typed");
  const notice = page.getByText("The box does not answer.");

  process.kill(box.process.pid, "SIGSTOP");
  await notice.waitFor();
  const listensAgain = page.waitForResponse(/api\/listen/);
  await page.waitForRequest(/api\/listen/);
  process.kill(box.process.pid, "SIGCONT");
  await notice.waitFor({ state: "detached" });
  expect((await listensAgain).status()).toBe(200);

  await box.process.stop();
  await notice.waitFor();
  using _again = await startServe(settings, { state: box.state });
  await field(page, "Password").fill(PASSWORD);
  await page.keyboard.press("Enter");
  expect(await field(page, "Source 2").inputValue()).toBe("half-typed");
});

test("a newcomer with no sound card opens the demo, listens, kills the station and sends a page", async () => {
  using demo = startSteadycast(["demo", `--set=http_port=${freePort()}`]);
  const [, url] = await demo.untilOutput(/Open (\S+)/);
  const page = await newPage();
  const lastHeard = await attachEar(page);
  await page.goto(url);
  await button(page, "Listen").click();
  await button(page, "Kill it").click();
  await sees(page.locator("main"), "Main station: dead");
  await sees(card(page, "On air"), "Playing a backup");
  await eventually(async () => expect((await lastHeard(1)).levelDb()).toBeGreaterThan(-60), { intervalMs: 500 });
  await button(page, "Send a paging call").click();
  await sees(card(page, "Events"), "Priority message begins");
});
