import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { fakeKernel } from "../panel/support/fake-kernel.ts";
import { eventually } from "../support/eventually.ts";
import { MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

async function push(contact: (isClosed: boolean) => void, isDone: () => unknown) {
  for (const isClosed of [true, false, true]) contact(isClosed);
  await eventually(isDone);
  contact(false);
}

test.concurrent("a doorbell plays its message and closes the amplifier's relay, while the LCD shows the title", async () => {
  const [card, kernel, station] = [new VirtualCard(), fakeKernel(), await startStation({ hz: MAIN_HZ })];
  station.title = "Grüße \x1b[2Jall";
  const bell = kernel.contact(4);
  const triggered_playlist = tempFolder({ "bell.mp3": readFileSync(programmeFile(THIRD_HZ, 2)) });
  const wiring = {
    lcd: "gpio",
    relay_pins: "22,!7",
    relay1: "message",
    relay2: "playing",
    led_playing_pin: "23",
    input1_pin: "4",
    input1_press: "m=1",
  };
  const sound = { url1: station.url, output_device: "card", volume: 100, priority_volume: 100, triggered_playlist };
  using box = await startServe({ ...kernel.settings, ...wiring, ...sound }, { card, env: kernel.env });
  await card.untilPitch(MAIN_HZ);
  await push(bell, () => card.heard().levelDb(THIRD_HZ) > -40);
  await eventually(() => expect(kernel.levels(22)).toEqual([0, 1, 0]));
  expect([kernel.levels(7).at(-1), kernel.levels(23).at(-1)]).toEqual([0, 1]);
  await eventually(() =>
    expect(kernel.lcdOnPins(25).screenText()).toEqual([
      expect.stringMatching(/^Gr\xf5\xe2e +\[2Jall$/),
      "URL 1  128 kb/s",
    ]),
  );
  expect(kernel.lcdOnPins(25).violations).toEqual([]);
  expect(await box.process.stop()).toBe(0);
  expect([kernel.levels(7).at(-1), kernel.levels(23).at(-1)]).toEqual([1, 0]);
});

test.concurrent("a backpack that is plugged in late is found at 0x3F, and shows the reset button's reboot", async () => {
  const kernel = fakeKernel();
  const reset = kernel.contact(27);
  const wiring = { lcd: "i2c", lcd_size: "20x4", reset_pin: "27", led_fault_pin: "99" };
  using box = await startServe({ ...kernel.settings, ...wiring }, { env: kernel.env });
  await box.process.untilOutput(/LCD: nothing answers at 0x27 or 0x3f/);
  await box.process.untilOutput(/has no such pin as 99/);
  writeFileSync(`${kernel.folder}/i2c-63`, "");
  await eventually(() => expect(kernel.lcdOnBackpack(0x3f).screenText(20, 4)[2]).toBe("Volume 50%"));
  expect(kernel.lcdOnBackpack(0x3f).violations).toEqual([]);
  await eventually(async () => {
    await push(reset, () => Bun.sleep(200));
    await box.process.untilOutput(/the page is at[\s\S]*reset button[\s\S]*the page is at/, 5000);
  });
});
