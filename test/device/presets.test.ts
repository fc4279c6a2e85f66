import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { startPanel } from "../panel/support/panel-device.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { startTestDevice } from "../support/test-device.ts";

const STATIONS = {
  url1: "http://main.test/live",
  url2: "backup.m3u",
  preset2_name: 'Café "Jazz" <live>',
  preset2_url: "http://dj:hunter2@jazz.test/live",
  preset7_url: "http://news.test/live",
};

async function channelsAfter(settings, steps: number[]) {
  await using box = await startTestDevice({ settings });
  return steps.map((by) => {
    box.device.run([{ type: "channel-step", by }], "test");
    return box.device.status().channel;
  });
}

test("a preset takes the place of the main source on its channel, and keeps the backups", async () => {
  await using box = await startTestDevice({ settings: STATIONS });
  const urlsOn = (value: number) => {
    box.device.run([{ type: "channel", value }], "test");
    return box.player.config.urls.slice(0, 2);
  };
  expect(urlsOn(2)).toEqual([STATIONS.preset2_url, "backup.m3u"]);
  expect(box.device.status().url).toBe("http://dj:***@jazz.test/live");
  expect(urlsOn(3)).toEqual([STATIONS.url1, "backup.m3u"]);
  box.device.run([{ type: "digit", value: 7 }, { type: "play" }], "the remote");
  expect(box.player.config.urls[0]).toBe(STATIONS.preset7_url);
  await box.device.changeSettings({ preset7_url: "" }, "test");
  expect(box.player.config.urls[0]).toBe(STATIONS.url1);
});

test("the channel buttons go round the presets, unless a URL has $NUM$", async () => {
  expect(await channelsAfter(STATIONS, [1, 1, 1, -1, -1, -1, 5])).toEqual([2, 7, 0, 7, 2, 0, 7]);
  expect(await channelsAfter({ ...STATIONS, url1: "" }, [1, 1, 1])).toEqual([2, 7, 2]);
  expect(await channelsAfter({ ...STATIONS, channel: 5 }, [1])).toEqual([7]);
  expect(await channelsAfter({ ...STATIONS, channel: 5 }, [-1])).toEqual([2]);
  expect(await channelsAfter({ ...STATIONS, url1: "http://main.test/$NUM$" }, [1, 1, 1, -4])).toEqual([1, 2, 3, 999]);
});

test("the remote's buttons reach the presets, and the LCD names them", async () => {
  await using box = await startPanel({ settings: { ...STATIONS, preset2_name: "Jazz", sonic_ip: false } });
  const press = async (...codes: string[]) => {
    for (const code of codes) await box.call("POST", "/api/remote/press", { code });
    await box.clock.advance(500);
    return box.screenText();
  };
  await box.clock.advance(5000);
  const [plistUp, seven, play] = ["00FE00FF", "00FE10EF", "00FE7887"];
  expect(await press(plistUp)).toBe("Channel 2|Jazz");
  await box.clock.advance(3000);
  expect(box.screenText()).toStartWith("Jazz|");
  expect(await press(seven)).toBe("Channel 7|Preset 7");
  await press(play);
  expect(box.player.config.urls[0]).toBe(STATIONS.preset7_url);
  expect(await press(plistUp)).toBe("Channel 0|Main station");
});

test("a preset that is picked by hand outranks the schedule's own sources, also on the channel that was set", async () => {
  await using box = await startTestDevice({ settings: { ...STATIONS, channel: 2 } });
  const heard = () => [box.device.status().preset, box.player.config.urls[0]];
  box.device.enterSpan({ urls: ["late.m3u"] });
  expect(heard()).toEqual([null, "late.m3u"]);
  box.device.run([{ type: "channel", value: 2 }], "test");
  expect(heard()).toEqual([2, STATIONS.preset2_url]);
});

test("a preset that can never play is refused by name", async () => {
  await using box = await startTestBox();
  const { status, body } = await box.api("PATCH", "/api/settings", { preset3_url: "gopher://old.test/" });
  expect([status, body.field]).toEqual([400, "preset3_url"]);
  expect((await box.api("PATCH", "/api/settings", { preset3_name: "n".repeat(41) })).body.error).toContain(
    "at most 40",
  );
});

test("presets are listed, exported without their passwords, imported, and held by the spare copy", async () => {
  const stateDirectory = tempFolder();
  const listed = [
    { channel: 0, name: "Main station" },
    { channel: 2, name: STATIONS.preset2_name },
    { channel: 7, name: "Preset 7" },
  ];
  const first = await startTestBox({ stateDirectory });
  await first.api("PATCH", "/api/settings", STATIONS);
  expect((await first.api("GET", "/api/presets")).body).toEqual(listed);
  const exported = await (await first.get("/api/settings/export", basic())).text();
  expect(exported).not.toContain("hunter2");
  await first.close();

  await using other = await startTestBox();
  const { settings, warnings } = (await other.api("POST", "/api/settings/import", exported)).body;
  expect(settings).toMatchObject({ preset2_name: STATIONS.preset2_name, preset7_url: STATIONS.preset7_url });
  expect(warnings).toEqual([expect.stringContaining("preset2_url has *** in place of its password")]);

  rmSync(`${stateDirectory}/settings.json`);
  await using again = await startTestBox({ stateDirectory });
  expect((await again.api("GET", "/api/presets")).body).toEqual(listed);
});
