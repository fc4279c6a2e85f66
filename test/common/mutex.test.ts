import { expect, test } from "bun:test";
import { Mutex } from "../../src/common/mutex.ts";

test("tasks run in order, and one that fails holds up no other", async () => {
  const [mutex, ran] = [new Mutex(), []];
  const outcomes = Promise.allSettled([
    mutex.runExclusive(() => Bun.sleep(5).then(() => ran.push("slow"))),
    mutex.runExclusive(() => Promise.reject(new Error("failed"))),
    mutex.runExclusive(() => ran.push("quick")),
  ]);
  expect(mutex.unfinishedCount).toBe(3);
  await mutex.finished();
  expect([ran, mutex.unfinishedCount]).toEqual([["slow", "quick"], 0]);
  expect((await outcomes).map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
});
