// The real device and API in this process, so that a test can see what was stored and stage what is rare.

import { expect, test } from "bun:test";
import { MAX_LIVE_CLIENTS } from "../../src/control/api/live-feed.ts";
import { PANEL_FEATURES } from "../../src/panel/features.ts";
import { AdminRefusal } from "../../src/system/admin.ts";
import { FIRMWARE } from "../../src/system/features.ts";
import { startFirmware } from "../../src/system/firmware.ts";
import { HEALTHY_AFTER_MS } from "../../src/system/health.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { PASSWORD, type TestDeviceOptions } from "../support/test-device.ts";
import { button, byName, card, field, goTo, HOSTNAME, sees, signIn, tabTo, useChromium } from "./support/browser.ts";

const newPage = useChromium();

function startBox({ settings, ...options }: TestDeviceOptions = {}) {
  return startTestBox({ ...options, settings: { hostname: HOSTNAME, sonic_ip: false, ...settings } });
}

async function upload(page, label: string, name: string, content: string) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, label).first().click()]);
  await chooser.setFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(content) });
}

test("the box is run by keyboard alone", async () => {
  await using box = await startBox();
  const page = await newPage();
  const { keyboard } = page;
  const becomes = (expected) => eventually(() => expect(box.device.status()).toMatchObject(expected));
  await page.goto(byName(box.url));
  await page.locator("input:focus").waitFor();
  await keyboard.type("wrong\n");
  await sees(page.locator("main"), "The password is wrong.");
  await keyboard.type(`${PASSWORD}\n`);

  await tabTo(button(page, "Pause"));
  await keyboard.press("Space");
  await sees(card(page, "On air"), "Paused");
  await keyboard.press("Enter");
  await becomes({ transport: "play" });
  await tabTo(field(page, "Volume"));
  for (let step = 0; step < 3; step++) await keyboard.press("ArrowRight");
  await becomes({ volume: 53 });
  await tabTo(field(page, "Channel"));
  await keyboard.type("42\n");
  await becomes({ channel: 42 });
  await tabTo(button(page, "Test tone"));
  await keyboard.press("Enter");
  await eventually(() => box.player.clips.length === 1);

  await tabTo(page.getByRole("link", { name: "Settings" }), "Shift+Tab");
  await keyboard.press("Enter");
  await tabTo(field(page, "Source 2"));
  await keyboard.type("backup.m3u\n");
  await eventually(() => box.device.settings().url2 === "backup.m3u");
  await tabTo(button(page, "Sign out"), "Shift+Tab");
  await keyboard.press("Enter");
  await field(page, "Password").waitFor();
});

test("a bad setting is explained beside its field, and passwords stay on the box", async () => {
  await using box = await startBox();
  const { device } = box;
  await device.changeSettings({ url1: "http://dj:hunter2@radio.test/a", wifi_password: "wifi secret" }, "test");
  const page = await newPage();
  await signIn(page, `${box.url}/#settings`);
  const find = (words: string) => field(page, "Search the settings").fill(words);
  expect(await field(page, "Source 1 (main)").inputValue()).toBe("http://dj:***@radio.test/a");
  await field(page, "Source 1 (main)").fill("http://dj:***@radio.test/b");
  await find("wi-fi password");
  expect(await field(page, "Wi-Fi password").inputValue()).toBe("");
  await find("gateway");
  await field(page, "Gateway").fill("192.168.1");
  await page.keyboard.press("Tab");
  await sees(card(page, "Network"), "Must be four numbers from 0 to 255");
  await field(page, "Gateway").fill("0.0.0.0");

  await find("volume");
  await field(page, "Lowest volume").fill("60");
  await field(page, "Highest volume").fill("40");
  await page.getByRole("button", { name: "Sources" }).click();
  await button(page, "Save").click();
  await sees(card(page, "Sound"), "Must not be above volume_max.");
  await page.locator("#setting-volume_min:focus[aria-invalid=true]").waitFor();
  expect(device.settings().url1).toEndWith("/a");

  await device.changeSettings({ bass: 4 }, "someone else");
  await eventually(async () => (await field(page, "Bass").inputValue()) === "4");
  await field(page, "Lowest volume").fill("10");
  await button(page, "Save").click();
  await page.getByText("Saved, and in force now.").waitFor();
  const saved = { url1: "http://dj:hunter2@radio.test/b", wifi_password: "wifi secret", volume_min: 10, bass: 4 };
  expect(device.settings()).toMatchObject(saved);

  await find("wi-fi password");
  await button(page, "Remove Wi-Fi password").click();
  await button(page, "Save").click();
  await eventually(() => device.settings().wifi_password === "");

  const port = freePort();
  await find("http_port");
  await field(page, "HTTP port").fill(String(port));
  await button(page, "Save").click();
  await page.getByRole("link", { name: "new address" }).click();
  await page.waitForURL(`http://${HOSTNAME}.local:${port}/`);
  await field(page, "Password").waitFor();
});

test("settings are exported, lost to factory defaults and imported, and the password is changed", async () => {
  await using box = await startBox();
  await box.device.changeSettings({ url2: "kept.m3u" }, "test");
  const page = await newPage();
  await signIn(page, `${box.url}/#system`);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByText("Export", { exact: true }).click(),
  ]);
  const exported = await Bun.file(await download.path()).text();
  expect(await card(page, "Firmware").count()).toBe(0);

  await button(page, "Restore factory defaults…").click();
  await page.keyboard.press("Escape");
  expect(box.device.settings().url2).toBe("kept.m3u");
  await button(page, "Restore factory defaults…").click();
  await button(page, "Restore factory defaults").click();
  await eventually(() => box.device.settings().url2 === "");
  await upload(page, "Import…", "box.json", exported);
  await eventually(() => box.device.settings().url2 === "kept.m3u");

  await field(page, "New password").fill("a better one");
  await field(page, "The same again").fill("a better one");
  await button(page, "Change password").click();
  await page.getByText("The password is changed").waitFor();
  expect(await box.device.access.check({ address: "127.0.0.1", password: "a better one" }, "settings")).toBe("allowed");
  await button(page, "Reboot…").click();
  await button(page, "Reboot").click();
  await eventually(() => box.restarts.count === 1);
});

test("the panel shows the LCD, its remote goes through remote.ini, and a new code is bound", async () => {
  const socket = `${tempFolder()}/lircd`;
  const connected = Promise.withResolvers();
  using _lircd = Bun.listen({ unix: socket, socket: { open: connected.resolve, data() {} } });
  await using box = await startBox({ features: PANEL_FEATURES, settings: { lirc_socket: socket } });
  const pressIr = async () => (await connected.promise).write("0000000020df40bf 00 KEY nec\n");
  const page = await newPage();
  await signIn(page, `${box.url}/#panel`);
  for (const label of ["1", "2", "Play", "Vol+"]) await button(page, label).click();
  await eventually(() => expect(box.device.status()).toMatchObject({ channel: 12, volume: 52 }));
  await eventually(async () =>
    expect(await page.getByRole("img", { name: "Display" }).textContent()).toBe(
      box.device.status().sections.display.rows.join(""),
    ),
  );

  await pressIr();
  await sees(card(page, "Teach it another remote"), /20DF40BF\s+Not bound/);
  await page.getByLabel("Job").selectOption("Mute");
  await button(page, "Bind").click();
  await button(page, "Unbind 20DF40BF").waitFor();
  await pressIr();
  await eventually(() => box.device.status().isMuted);

  await upload(page, "Replace…", "remote.ini", "NE: 00FE807F,,,c=9999\n");
  await page.getByText(/remote\.ini:1/).waitFor();
});

test("a firmware bundle is uploaded, a refusal is shown in words, and a reboot is offered", async () => {
  const acts: string[] = [];
  async function admin(act: string, chunks = []) {
    const bundle = Buffer.concat(await Array.fromAsync(chunks)).toString();
    if (bundle === "unsigned") throw new AdminRefusal("signature verification failed");
    acts.push(`${act} ${bundle.length}`);
  }
  const start = (context) => startFirmware(context, admin, "rauc.slot=B steadycast.went_back=1");
  await using box = await startBox({ features: [{ ...FIRMWARE, name: "Firmware", isOn: () => true, start }] });
  box.player.reported = { output: { ...box.player.status().output, playedMs: HEALTHY_AFTER_MS } };
  const page = await newPage();
  await signIn(page, box.url);
  await sees(page.getByRole("list", { name: "Problems" }), "went back to slot B");
  await goTo(page, "System");
  await upload(page, "Upload a bundle…", "bad.raucb", "unsigned");
  await sees(card(page, "Firmware"), "The bundle is not signed with this box's key");
  await upload(page, "Upload a bundle…", "good.raucb", "x".repeat(3_000_000));
  await sees(card(page, "Firmware"), "Installed.");
  await button(card(page, "Firmware"), "Reboot…").click();
  await button(page, "Reboot").click();
  await eventually(() => expect(acts.slice(-2)).toEqual(["install 3000000", "reboot 0"]));
});

test("no view is wider than a small phone, even with long text, and every control has a name", async () => {
  await using box = await startBox({ features: PANEL_FEATURES, settings: { url1: `${"u".repeat(300)}` } });
  box.player.reportedSource = { title: "W".repeat(400) };
  const page = await newPage({ viewport: { width: 320, height: 600 } });
  await signIn(page, box.url);
  await box.device.changeSettings({ preset1_name: "W".repeat(40), preset1_url: "u".repeat(300) }, "test");
  const cards = {
    ...{ Status: "Sources", Settings: "Network", Panel: "Files", System: "Features" },
    ...{ Alerts: "Mail", Presets: "Preset 1", Staff: "Music", "Set-up guide": "Choose a station" },
  };
  for (const [view, title] of Object.entries(cards)) {
    await goTo(page, view);
    // Every setting's text holds an "e".
    if (view === "Settings") await field(page, "Search the settings").fill("e");
    await card(page, title).waitFor();
    const heights = await page.locator("input, nav a").evaluateAll((all) => all.map((one) => one.offsetHeight));
    expect(Math.max(...heights)).toBeLessThan(50);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(320);
    const tree = await page.locator("body").ariaSnapshot();
    expect(tree).not.toMatch(/- (button|link|textbox|searchbox|checkbox|combobox|slider|meter)(:| \[|$)/m);
  }
});

test("the status still comes when the box takes no more sockets", async () => {
  await using box = await startBox();
  for (let count = 0; count < MAX_LIVE_CLIENTS; count++) {
    const socket = new WebSocket(`ws://127.0.0.1:${box.port}/api/live`, { headers: basic() });
    await new Promise((resolve) => socket.addEventListener("open", resolve));
  }
  const page = await newPage();
  await signIn(page, box.url);
  await sees(card(page, "On air"), "The main source is on air.");
  box.device.run([{ type: "stop" }], "the till");
  await sees(card(page, "On air"), "Stopped");
  await sees(card(page, "Events"), "Command from the till: stop");
});
