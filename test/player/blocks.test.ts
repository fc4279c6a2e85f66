import { expect, test } from "bun:test";
import { SHORT_BLOCK_FRAMES } from "../../src/engine/inputs/input.ts";
import { ModelStation } from "../simulation/model-station.ts";
import { Rig } from "../simulation/rig.ts";

test("a healthy stream is rendered a whole wake at a time, and a failing one in short blocks", async () => {
  const main = new ModelStation(210);
  const rig = new Rig([main, new ModelStation(330)], { recordSeconds: 20 });
  await rig.runTo(10);
  const blocks: number[] = [];
  const hear = rig.card.hear.bind(rig.card);
  rig.card.hear = (stereo, frames) => {
    blocks.push(frames);
    hear(stereo, frames);
  };
  await rig.runTo(12);
  expect(blocks.length).toBeGreaterThan(10);
  expect(Math.min(...blocks)).toBeGreaterThan(3 * SHORT_BLOCK_FRAMES);
  main.set("hung");
  await rig.runTo(14.5);
  blocks.length = 0;
  await rig.runTo(18);
  expect(Math.max(...blocks)).toBe(SHORT_BLOCK_FRAMES);
  expect(rig.heard(4).longestSilenceMs()).toBe(0);
});
