import { expect, test } from "bun:test";
import { startServe } from "../support/serve.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { button, card, goTo, HOSTNAME, sees, signIn, useChromium } from "./support/browser.ts";

const newPage = useChromium();

test("an owner sees that the card lacks a rate, runs the doctor, and saves its report", async () => {
  const settings = { hostname: HOSTNAME, output_device: "card", output_rate: "96000", serial_device: "/dev/ttyNone" };
  using box = await startServe(settings, { card: new VirtualCard() });
  const page = await newPage();
  await signIn(page, box.url);
  await sees(page.getByLabel("Problems"), "lacks 96000 Hz and has 44100, 48000 Hz");
  await goTo(page, "Doctor");
  await button(page, "Run the check").click();
  await sees(card(page, "Findings"), "Plug in the serial adapter");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Save the report").click()]);
  expect(await Bun.file(await download.path()).text()).toMatch(
    /^Steadycast .*\nproblem +Panel: \/dev\/ttyNone is missing/s,
  );
});
