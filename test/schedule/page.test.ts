// The Schedule, Library and Proof of play views, in Chromium at a phone's width. SCREENSHOTS names a folder for pictures.
import { expect, test } from "bun:test";
import type { Locator, Page } from "playwright-core";
import { LIBRARY } from "../../src/library/feature.ts";
import { SCHEDULE_FEATURES } from "../../src/schedule/features.ts";
import { ONE, startLibraryBox, TWO } from "../library/library-box.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { button, card, field, goTo, sees, signIn, tabTo, useChromium } from "../web/support/browser.ts";
import { SHOP } from "./shop.ts";

const newPage = useChromium();
const AWKWARD = 'Café "Zoë" <img src=x>.mp3';

async function openShop(view: string, schedule: object = { timeZone: "Europe/Berlin" }) {
  const box = await startLibraryBox({
    features: [...SCHEDULE_FEATURES, LIBRARY],
    settings: { url1: "http://radio.test/", schedule: JSON.stringify({ otherwise: "play", rules: [], ...schedule }) },
  });
  const page = await newPage({ viewport: { width: 360, height: 740 }, timezoneId: "Europe/Berlin", locale: "en-GB" });
  await signIn(page, box.url);
  await goTo(page, view);
  return { ...box, page, stored: () => JSON.parse(box.device.settings().schedule) };
}

/** Also holds the page to the phone's width. */
async function look(page: Page, name: string) {
  const isDialog = await page.locator("dialog[open]").count();
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png`, fullPage: !isDialog });
  const isTooWide = () =>
    [document.documentElement, ...document.querySelectorAll("dialog[open]")].some(
      (one) => one.scrollWidth > one.clientWidth,
    );
  expect(await page.evaluate(isTooWide)).toBe(false);
}

async function press(page: Page, target: Locator) {
  await tabTo(target);
  await page.keyboard.press("Enter");
}

async function pickFiles(page: Page, label: string, files) {
  const chooser = page.waitForEvent("filechooser");
  await press(page, button(page, label));
  await (await chooser).setFiles(files);
}

test("opening hours, an uploaded advert every 15 minutes and a holiday are set by keyboard alone", async () => {
  await using shop = await openShop("Schedule");
  const { page } = shop;
  await sees(card(page, "Rules"), "There are none yet");
  await look(page, "schedule-empty");
  await press(page, button(page, "Add opening hours"));
  await tabTo(field(page, "From"));
  await page.keyboard.type("0930A");
  await press(page, button(page, "Sun"));
  await look(page, "opening-hours");
  await press(page, button(page, "Save"));
  await sees(card(page, "Rules"), "Mon to Sat, 09:30 to 20:00");
  await press(page, button(page, "Add advert or announcement"));
  await pickFiles(page, "Upload a file…", { name: AWKWARD, mimeType: "audio/mpeg", buffer: ONE });
  await eventually(async () => (await field(page, "What to play").inputValue()) === `library://${AWKWARD}`);
  await look(page, "announcement");
  await press(page, button(page, "Save"));
  await sees(card(page, "Rules"), `Announces ${AWKWARD}`);
  await press(page, button(page, "Add closed days"));
  await field(page, "First day").fill("2027-12-24");
  await field(page, "Last day, if more").fill("2027-12-26");
  await tabTo(field(page, "Every year"));
  await page.keyboard.press("Space");
  await look(page, "closed-days");
  await press(page, button(page, "Save"));
  await sees(card(page, "Rules"), "24 Dec to 26 Dec, all day");
  expect(shop.stored()).toEqual({
    timeZone: "Europe/Berlin",
    otherwise: "standby",
    rules: [
      { name: "Holiday", dates: ["12-24..12-26"], standby: true },
      { name: "Open", days: ["mon", "tue", "wed", "thu", "fri", "sat"], from: "09:30", to: "20:00", play: {} },
      { name: "Advert", from: "09:30", to: "20:00", everyMinutes: 15, announce: `library://${AWKWARD}` },
    ],
  });
  await sees(card(page, "Now and next"), "Announcement: Advert");
  await page
    .getByRole("img", { name: /09:30 to 20:00 music \(Open\).*42 announcements/ })
    .first()
    .waitFor();
});

test("a rule opens and saves unchanged, a mistake is shown in its form, and rules move and go", async () => {
  await using shop = await openShop("Schedule", SHOP);
  const { page } = shop;
  await sees(card(page, "Rules"), "Rule 4 (Offers) names library://offers, which is missing.");
  await look(page, "schedule");
  for (const { name } of SHOP.rules) {
    await button(page, `Edit ${name}`).click();
    await button(page, "Save").click();
    await page.locator("dialog[open]").waitFor({ state: "detached" });
  }
  expect(shop.stored()).toEqual(SHOP);
  await button(page, "Edit Closing").click();
  await field(page, "URL").fill("htp://a");
  await button(page, "Save").click();
  await sees(page.getByRole("dialog"), "Rule 5 (Closing): announce cannot be used");
  await look(page, "mistake");
  await page.keyboard.press("Escape");
  await button(page, "Move up Open").click();
  await eventually(() => shop.stored().rules[1].name === "Open");
  await button(page, "Delete Holidays").click();
  await button(page, "Delete").click();
  await eventually(() =>
    expect(shop.stored().rules.map(({ name }) => name)).toEqual(["Open", "Late bar", "Offers", "Closing"]),
  );
  await page.setViewportSize({ width: 1200, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await look(page, "schedule-wide");
});

test("files and a folder are uploaded with progress, and heard, renamed and deleted, by keyboard", async () => {
  await using shop = await openShop("Library");
  const { page } = shop;
  const library = card(page, "Library");
  const network = await page.context().newCDPSession(page);
  const limitUpload = (uploadThroughput: number) =>
    network.send("Network.emulateNetworkConditions", {
      offline: false,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput,
    });
  await limitUpload(100_000);
  await pickFiles(page, "Upload files…", [
    { name: AWKWARD, mimeType: "audio/mpeg", buffer: Buffer.concat(Array(60).fill(TWO)) },
    { name: "notes.mp3", mimeType: "audio/mpeg", buffer: Buffer.from("no audio") },
  ]);
  await sees(library, /Uploading 1 of 2, [1-9]\d?%/);
  await look(page, "uploading");
  await limitUpload(-1);
  await sees(library, /Uploaded 1 file\.\s+notes.mp3 is not audio/);
  await pickFiles(
    page,
    "Upload a folder…",
    `${tempFolder({ "May/a.mp3": ONE, "May/more/b.mp3": ONE, "May/cover.jpg": "x" })}/May`,
  );
  await sees(library, "Uploaded 2 files. Left out 1 file with no audio.");
  expect(await shop.paths()).toEqual([AWKWARD, "May/a.mp3", "May/more/b.mp3"]);
  const fetched = page.waitForResponse((response) => response.request().resourceType() === "media");
  await press(page, button(page, `Hear ${AWKWARD}`));
  expect((await fetched).status()).toBe(206);
  await press(page, button(page, `More for ${AWKWARD}`));
  await press(page, button(page, "Play on the speakers"));
  await eventually(() => expect(shop.player.announcements).toEqual([{ url: `library://${AWKWARD}` }]));
  expect(await button(page, `Hear ${AWKWARD}`).getAttribute("aria-pressed")).toBe("true");
  await look(page, "library");
  await press(page, button(page, "Rename…"));
  await field(page, "New name").fill("May/c.mp3");
  await page.keyboard.press("Enter");
  await sees(library, "May/\n\n3 files");
  await press(page, page.getByRole("link", { name: "May/" }));
  await press(page, button(page, "More for more"));
  await press(page, button(page, "Delete…"));
  await press(page, button(page, "Delete"));
  await eventually(async () => expect(await shop.paths()).toEqual(["May/a.mp3", "May/c.mp3"]));
});

test("the proof of play is shown, and can be downloaded", async () => {
  await using shop = await openShop("Status");
  const { page, player } = shop;
  const advert = {
    type: "announcement",
    serial: 1,
    location: `library://${AWKWARD}`,
    title: "<b>Two for one",
    rule: "",
    volume: null,
    atMs: performance.now(),
    heardMs: 4000,
    reason: "",
  };
  for (const state of ["playing", "cut-short"]) player.emit({ ...advert, state });
  await goTo(page, "Proof of play");
  await sees(card(page, "What was heard"), /<b>Two for one\s*Cut short/);
  await look(page, "played");
  const download = page.waitForEvent("download");
  await press(page, page.getByRole("link", { name: "Download for a spreadsheet" }));
  expect(await Bun.file(await (await download).path()).text()).toContain("<b>Two for one,4,50,yes,no");
});
