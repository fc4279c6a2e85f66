import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { loadSettings } from "../../src/device/store/load-settings.ts";
import { stateFiles } from "../../src/device/store/state-files.ts";
import { tempFolder } from "../support/temp-folder.ts";

const [FOLDERS, KILLS_EACH] = [4, 50];
/** Compilers and collector threads only cost a process that lives for milliseconds. */
const SHORT_LIVED = { BUN_JSC_useJIT: "0", BUN_JSC_numberOfGCMarkers: "1", UV_THREADPOOL_SIZE: "2" };

test("SIGKILL at 200 random moments of saving never loses or tears the settings", async () => {
  const { outputs } = await Bun.build({
    entrypoints: [`${import.meta.dir}/save-for-ever.ts`],
    outdir: tempFolder(),
    target: "bun",
    minify: true,
  });
  let killedMidWrite = 0;
  async function killOnce(folder: string) {
    const saver = Bun.spawn([process.execPath, outputs[0].path, folder], { env: SHORT_LIVED });
    let printed = "";
    for await (const bytes of saver.stdout) {
      if (printed === "") setTimeout(() => saver.kill("SIGKILL"), Math.random() * 15);
      printed += Buffer.from(bytes);
    }
    await saver.exited;
    expect(saver.signalCode).toBe("SIGKILL");
    if (["settings.json.new", "settings.spare.json.new"].some((name) => existsSync(`${folder}/${name}`)))
      killedMidWrite++;
    const acknowledged = Number(printed.trim().split("\n").at(-1));
    const { file, problem } = await loadSettings(stateFiles(folder));
    const { url1, url2, url3 } = file.settings;
    expect([problem, url1.length, url2, url3]).toEqual([null, 4000, url1, url1]);
    expect(Number.parseInt(url1, 10) - acknowledged).toBeOneOf([0, 1]);
  }
  const series = async (folder: string) => {
    for (let kill = 0; kill < KILLS_EACH; kill++) await killOnce(folder);
  };
  await Promise.all(Array.from({ length: FOLDERS }, () => series(tempFolder())));
  expect(killedMidWrite).toBeGreaterThan(10);
});
