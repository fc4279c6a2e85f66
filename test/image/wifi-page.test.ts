import { expect, test } from "bun:test";
import { eventually } from "../support/eventually.ts";
import { button, byName, card, field, sees, useChromium } from "../web/support/browser.ts";
import { SHOP, startWifiBox } from "./wifi-model.ts";

const newPage = useChromium();

test("on a phone, the owner picks the shop's Wi-Fi, is told of a wrong key, and goes on to the password", async () => {
  await using box = await startWifiBox();
  await box.clock.advance(60_000);
  const page = await newPage({ viewport: { width: 360, height: 740 }, locale: "en-GB" });
  await page.goto(byName(box.url));
  const form = card(page, "Choose the Wi-Fi");
  /** The box's clock is virtual, and its status goes out by that. */
  const until = (shown: () => Promise<boolean>) =>
    eventually(async () => {
      await box.clock.advance(1000);
      return shown();
    });
  const join = async (password: string) => {
    await field(page, "Its password").fill(password);
    await page.keyboard.press("Enter");
  };
  await until(() => button(form, "Join").isVisible());
  await sees(form, /Join “Café <b>” on this phone, and go on at http:\/\/shop-radio.local/);
  await join("short");
  await sees(form, /The password must be 8 to 63 characters/);
  await join("a wrong key");
  await card(page, "Joining “Café <b>”").waitFor();
  await until(() => form.getByText("did not take that password").isVisible());
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/wifi-setup.png` });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  await join(SHOP.wifi_password);
  await until(() => field(page, "New password").isVisible());
  expect(box.device.settings()).toMatchObject({ ...SHOP, wifi_country: "GB" });
});
