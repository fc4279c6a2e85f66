import { expect, test } from "bun:test";
import { ModelLink } from "../../simulation/model-link.ts";
import { Rig, seeded } from "../../simulation/rig.ts";

const url = (option: string) => ({ urls: [`rtp://:4444${option}`] });

test.each([
  ["a longer buffer_ms", "", { settings: { buffer_ms: 1000 } }, 1000],
  ["a shorter buffer_ms", "", { settings: { buffer_ms: 60 } }, 60],
  ["a buffer longer than all that has been played", "", { settings: { buffer_ms: 4000 } }, 4000],
  ["a longer option", "?buffer=60", url("?buffer=300"), 300],
  ["an option that is added", "?allow=10.0.0.1", url("?buffer=80&allow=10.0.0.1"), 80],
  ["an option that is taken away", "?buffer=900", url(""), 200],
])("%s comes into force with no silence and no click", async (_, option, change, bufferMs) => {
  const link = Object.assign(new ModelLink(210), { url: url(option).urls[0] });
  const rig = new Rig([link], { recordSeconds: 10 });
  await rig.runTo(3);
  rig.configure(change);
  await rig.runTo(10);
  expect(rig.heard(2, 9.9).longestSilenceMs()).toBe(0);
  expect(rig.card.clicksMs).toEqual([]);
  expect(rig.aired).toEqual([1]);
  const [source] = rig.player.status().sources;
  expect(source.url).toBe(rig.config.urls[0]);
  // The rest of the delay is in the card.
  expect(source.bufferMs).toBeWithin(bufferMs - 50, bufferMs + 20);
  expect(source.packets.late).toBe(0);
});

test("a link that is losing packets gains its longer buffer piece by piece", async () => {
  const link = new ModelLink(210, { random: seeded(3) });
  link.set("lossy");
  const rig = new Rig([link], { recordSeconds: 10 });
  await rig.runTo(3);
  rig.configure(url("?buffer=1500"));
  await rig.runTo(10);
  expect(rig.heard(2, 9.9).longestSilenceMs()).toBe(0);
  const playedMs = rig.card.presentationMs;
  link.set("down");
  await rig.runTo(13);
  expect(rig.card.presentationMs - rig.card.quietMs - playedMs).toBeWithin(1500, 1750);
});

test("a buffer out of range is refused as in a new URL", async () => {
  const rig = new Rig([new ModelLink(210)]);
  await rig.runTo(1);
  rig.configure(url("?buffer=9000"));
  expect(rig.player.status().sources[0].fault.message).toMatch(/bad buffer/);
});
