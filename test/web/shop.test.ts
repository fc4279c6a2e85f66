// The first run, presets, alerts and the staff's view: the built executable in Chromium, at a phone's width.
import { expect, test } from "bun:test";
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { startMailServer } from "../fleet/support/mail-server.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { BACKUP_HZ, MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { PASSWORD } from "../support/test-device.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { button, byName, card, field, goTo, HOSTNAME, sees, signIn, tabTo, useChromium } from "./support/browser.ts";

const newPage = useChromium();
const PHONE = { viewport: { width: 360, height: 700 }, timezoneId: "Asia/Kathmandu" };

async function fitsPhone(page) {
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(PHONE.viewport.width);
}

test("a new box leads from the password to a station, a backup, the test tone and the time zone, by keyboard", async () => {
  const [main, backup] = [await startStation(), await startStation({ hz: BACKUP_HZ })];
  const dac = new VirtualCard();
  appendFileSync(dac.env.ALSA_CONFIG_PATH, 'pcm.dac { type plug slave.pcm "card" hint.description "Shop DAC" }');
  using box = await startServe({ password: "", hostname: HOSTNAME, sonic_ip: false }, { card: dac });
  const stored = async (path: string) => (await fetch(`${box.url}/api/${path}`, { headers: basic() })).json();
  const hears = (hz: number) => eventually(() => dac.heard(dac.now() - 0.5).levelDb(hz) > -60);
  const page = await newPage(PHONE);
  const { keyboard } = page;
  const press = async (name: string) => {
    await tabTo(button(page, name));
    await keyboard.press("Enter");
  };
  await page.goto(byName(box.url));
  await sees(page.locator("main"), "No station yet");
  expect(await page.locator("main .bad").count()).toBe(0);
  await page.locator("input:focus").waitFor();
  await keyboard.type(PASSWORD);
  await keyboard.press("Tab");
  await keyboard.type(`${PASSWORD}\n`);

  await tabTo(field(page, "Stream URL"));
  await keyboard.type(`127.0.0.1:${freePort()}/live\n`);
  await sees(card(page, "Choose a station"), /refused.*Use it anyway/s);
  expect((await stored("settings")).url1).toBe("");
  await keyboard.press("Control+A");
  await keyboard.type(`${main.url.replace("http://", "")}\n`);
  await sees(card(page, "Choose a station"), /It plays: MP3.*The main source is on air/s);
  await hears(MAIN_HZ);
  await fitsPhone(page);
  await press("Next");

  await tabTo(field(page, "Backup URL"));
  await keyboard.type(`${backup.url}\n`);
  await press("Next");
  await press("Shop DAC");
  await eventually(async () => (await box.status(PASSWORD)).output.device === "dac");
  await press("Test tone");
  await eventually(async () => (await box.status(PASSWORD)).message === "clip");
  await fitsPhone(page);
  await press("Next");
  await sees(card(page, "Set the time zone"), "taken from your browser");
  await fitsPhone(page);
  await press("Finish");
  await sees(card(page, "The box is set up"), "Opening hours");
  expect(await stored("settings")).toMatchObject({ url1: main.url, url2: backup.url, output_device: "dac" });
  expect((await stored("schedule")).timeZone).toMatch(/^Asia\/Kath?mandu$/);
});

test("an owner gets a mail when the station fails, and after a power cut sees what happened", async () => {
  const [main, backup] = [await startStation(), await startStation({ hz: BACKUP_HZ })];
  using mail = await startMailServer();
  const settings = { hostname: HOSTNAME, http_port: freePort(), url1: main.url, url2: backup.url };
  using box = await startServe(settings, { card: new VirtualCard() });
  const page = await newPage(PHONE);
  await signIn(page, box.url);
  await sees(card(page, "On air"), "The main source is on air.");
  await goTo(page, "Alerts");
  await field(page, "Send mail to").fill("anna");
  await button(card(page, "Mail"), "Save and send a test").click();
  await sees(card(page, "Mail"), "Must list up to 10 addresses");
  await field(page, "Send mail to").fill("anna@shop.test");
  await button(card(page, "Mail"), "Save and send a test").click();
  await sees(card(page, "Mail"), "the mail server of shop.test is not known");
  await field(page, "Mail server").fill(mail.address);
  await field(page, "Alert after").fill("1");
  await button(card(page, "Mail"), "Save and send a test").click();
  await sees(card(page, "Mail"), "Sent to anna@shop.test.");
  await fitsPhone(page);

  main.set("killed");
  expect((await mail.mail(1)).headers.subject).toBe(`${HOSTNAME} is playing a backup`);
  await eventually(async () => (await Bun.file(`${box.state}/log/journal.jsonl`).text()).includes("alert by mail"));
  await box.process.stop("SIGKILL");
  using _again = await startServe(settings, { state: box.state });
  await page.goto("about:blank");
  await signIn(page, box.url);
  await page.getByRole("button", { name: /^Show older/ }).click();
  await sees(card(page, "Events"), /after a power cut.*Alert by mail to anna@shop.test.*Source 1 failed/s);
  await sees(card(page, "History"), /Source 2: \d+ s/);
});

test("the form shows decibels and plain choices, and stores Barix's bytes", async () => {
  await using box = await startTestBox({ settings: { hostname: HOSTNAME } });
  await box.device.changeSettings({ line_gain: 100, volume_offset: 128 }, "test");
  const page = await newPage(PHONE);
  await signIn(page, `${box.url}/#settings`);
  await button(page, "Sound").click();
  const shown = (label: string) => field(page, label).locator("option:checked").textContent();
  expect([await shown("Volume offset"), await shown("Line gain"), await shown("Balance")]).toEqual([
    "0 dB",
    "+3.9 dB",
    "Centre",
  ]);
  await sees(card(page, "Sound"), "−25 dB");
  await field(page, "Volume offset").selectOption({ label: "−6 dB" });
  await field(page, "Line gain").selectOption({ label: "+6 dB" });
  await button(page, "Playback").click();
  await field(page, "Buffer size").selectOption({ label: "Small (16 KiB)" });
  await button(page, "Save").click();
  await eventually(() =>
    expect(box.device.settings()).toMatchObject({ volume_offset: 122, line_gain: 128, buffer_size: 14 }),
  );
});

test("the owner adds a preset and a staff password, and the staff get their view and no other", async () => {
  const name = `<img src=x> Zoë's "Jazz"`;
  await using box = await startTestBox({ settings: { hostname: HOSTNAME, url1: "http://main.test/", volume_max: 53 } });
  mkdirSync(`${box.stateDirectory}/library/announcements`, { recursive: true });
  writeFileSync(`${box.stateDirectory}/library/announcements/Second till.mp3`, "");
  const page = await newPage(PHONE);
  const { keyboard } = page;
  await signIn(page, box.url);
  await goTo(page, "Presets");
  await button(page, "Add a preset").click();
  await page.locator("input:focus").waitFor();
  await keyboard.type(name);
  await keyboard.press("Tab");
  await keyboard.type("gopher://jazz.test/\n");
  await sees(card(page, "Preset 1"), "Cannot be used");
  await field(page, "Stream URL").fill("http://jazz.test/");
  await button(page, "Save").click();
  await eventually(() => box.device.settings().preset1_name === name);
  await goTo(page, "Status");
  await button(page, name).click();
  await eventually(() => box.player.config.urls[0] === "http://jazz.test/");

  await goTo(page, "Staff");
  await field(page, "New password").fill("till");
  await field(page, "The same again").fill("till");
  await button(page, "Set password").click();
  await sees(card(page, "The staff's password"), "It is set.");
  await fitsPhone(page);
  await button(page, "Sign out").click();
  await field(page, "Password").fill("till");
  await keyboard.press("Enter");

  await tabTo(button(page, "Louder"));
  for (const volume of [52, 53]) {
    await keyboard.press("Enter");
    await sees(card(page, "Volume"), `${volume}%`);
  }
  await tabTo(button(page, "Main station"));
  await keyboard.press("Enter");
  await eventually(() => box.player.config.urls[0] === "http://main.test/");
  await tabTo(button(page, "Second till"));
  await keyboard.press("Enter");
  await eventually(() => box.device.log().at(-1).text.endsWith("announce announcements/Second till.mp3"));
  await fitsPhone(page);
  expect(await page.locator("main img, nav").count()).toBe(0);
  await box.device.changeSettings({ staff_password: "" }, "test");
  await field(page, "Password").waitFor();
});
