// The steps of docs/barix.md, in a browser, against the built executable.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { OWNERS_FOLDER } from "../control/owners-folder.ts";
import { eventually } from "../support/eventually.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { runSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic } from "../support/test-box.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { button, card, goTo, sees, signIn, useChromium } from "../web/support/browser.ts";

const newPage = useChromium();
const song = (hz: number) => readFileSync(programmeFile(hz, 60));

test("an owner's folder ends as a box that shows that display, serves that skin and plays that stick", async () => {
  const folder = tempFolder(OWNERS_FOLDER);
  expect(await runSteadycast(["check", folder])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("volume=64"),
  });
  const [speaker, media_dir] = [new VirtualCard(), tempFolder()];
  using box = await startServe({ media_dir, output_device: "card", url3: "" }, { card: speaker });
  const page = await newPage();
  await signIn(page, box.url);
  await goTo(page, "Move from Barix");
  await page.locator("input[webkitdirectory]").setInputFiles(folder);
  await sees(card(page, "Applies"), /EX110.DDF\s+the LCD's program, read in Barix's dialect/);
  await sees(card(page, "Skipped"), /song.mp3\s+music and its lists stay on the stick/);
  expect((await box.status()).volume).toBe(50);
  await button(page, "Apply").click();
  await sees(card(page, "Your files"), /All of it is applied/);
  await goTo(page, "Panel");
  await sees(card(page, "Files"), /Yours, read in Barix's dialect, since line 3/);

  await Bun.write(`${media_dir}/Music/song.mp3`, song(MAIN_HZ));
  await speaker.untilPitch(MAIN_HZ);
  await eventually(async () =>
    expect((await box.status()).sections.display.rows.join("|")).toMatch(/^Corner Shop +\| {7}128k/),
  );
  await page.goto(new URL("/", page.url()).href);
  await sees(page.locator("body"), /Corner Shop\s+Volume 64/);
  await page.goto(new URL("/keyboard.html", page.url()).href);
  await button(page, "Volume up").click();
  await sees(page.locator("body"), /Volume 66%/);
}, 90_000);

test("the place on the stick outlasts a power cut, and a missing list of messages does not play the stick", async () => {
  const media_dir = tempFolder({ "a.mp3": song(MAIN_HZ), "b.mp3": song(BACKUP_HZ), "c.mp3": song(THIRD_HZ) });
  await Bun.write(`${media_dir}/playlist.m3u`, "a.mp3\nb.mp3\nc.mp3\n");
  const [speaker, state] = [new VirtualCard(), tempFolder()];
  const settings = { media_dir, output_device: "card", triggered_playlist: "messages.m3u" };
  using first = await startServe(settings, { card: speaker, state });
  await speaker.untilPitch(MAIN_HZ);
  await fetch(`${first.url}/rc.cgi?c=4&m=1`, { headers: basic() });
  await speaker.untilPitch(BACKUP_HZ);
  await first.process.untilOutput(/messages.m3u was not found/);
  await eventually(() => readFileSync(`${state}/places.json`, "utf8").includes("b.mp3"));
  await first.process.stop("SIGKILL");
  const next = new VirtualCard();
  using _ = await startServe(settings, { card: next, state });
  await next.untilPitch(BACKUP_HZ, 20_000);
}, 90_000);
