import { expect, test } from "bun:test";
import { ErrorCode, Fault } from "../../src/common/fault.ts";
import { Rig } from "../simulation/rig.ts";

/** Files that hold no audio. As in a real list, each round ends in a refusal. */
function badStick(files: number) {
  let opened = 0;
  const open = async () => {
    const number = ++opened % (files + 1);
    if (number === 0) throw new Fault(ErrorCode.format, "nothing can be played");
    return { reader: { read: async () => null, close() {} }, pace: "on-demand", isLocal: true, location: `${number}` };
  };
  return { url: "stick", step() {}, programme: () => ({ open, finished() {}, step: () => false, jump() {} }) };
}

test.each([
  [2, 2],
  [300, 50],
])("a stick of %d bad files gives %d warnings, however often it is retried", async (files, warnings) => {
  const rig = new Rig([badStick(files)]);
  await rig.runTo(30);
  expect(rig.events.filter(({ type }) => type === "skipped")).toHaveLength(warnings);
  expect(rig.events.filter(({ type }) => type === "source-failed")).toHaveLength(1);
});
