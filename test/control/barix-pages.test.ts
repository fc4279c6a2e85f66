import { expect, test } from "bun:test";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { startPanel } from "../panel/support/panel-device.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";

const NAMES = `rebooting.html menu.html keyboard.html uifstatus.html uirdefaults.html uirdefaults1.html uirloader.html
  uirupdate.html uirreboot.html uirreboot1.html update.html status STREAMAPPVERSION SONICIPVERSION`.split(/\s+/);

test("Barix's documented form is applied, and its answer leads to the page in S480", async () => {
  await using box = await startTestBox();
  const post = (form: string) => box.request("POST", "/setup.cgi", form, basic());
  const answer = await post("L=rebooting.html&S480=uirreboot.html&B245=2");
  expect([answer.status, box.device.settings().balance, box.restarts.count]).toEqual([200, 2, 0]);
  expect(await answer.text()).toContain('url=/uirreboot.html"');
  for (const page of ["//127.0.0.1:9/", "http://127.0.0.1:9/", '"><b>', "\\127.0.0.1", ""]) {
    const text = await (await post(`L=rebooting.html&S480=${encodeURIComponent(page)}`)).text();
    expect(text).toContain('url=/"');
  }
});

test("each of Barix's pages is served, to whoever may read the status, and does nothing by being opened", async () => {
  await using box = await startTestBox();
  for (const name of NAMES) {
    const statuses = [(await box.get(`/${name}`)).status, (await box.get(`/${name}`, basic())).status];
    expect([name, ...statuses]).toEqual([name, 401, 200]);
  }
  expect(box.events.filter(({ type }) => type === "command")).toEqual([]);
});

test("every button of keyboard.html is a command, and a trusted host cannot use that of uirdefaults.html", async () => {
  await using box = await startTestBox({ settings: { trusted_hosts: "127.0.0.1" } });
  const press = async (page: string) => {
    const html = await (await box.get(`/${page}`)).text();
    const statuses = [];
    for (const [, name, value] of html.matchAll(/<button name="(\w)" value="(\d+)"/g))
      statuses.push((await box.request("POST", "/rc.cgi", `L=${page}&${name}=${value}`)).status);
    return statuses;
  };
  expect(await press("keyboard.html")).toEqual(Array(24).fill(200));
  expect(await press("uirdefaults.html")).toEqual([401]);
});

test("/status gives each value as the second span of a dd, and marks give barix_mac and relay 16", async () => {
  const stateDirectory = tempFolder({ "web/m": '&L(0,"*");&LState(1,"%s",12); &LSetup(1,"%u",267);' });
  await using box = await startTestBox({
    stateDirectory,
    settings: { url1: "http://127.0.0.1:9/", relay16: "remote" },
  });
  const text = async (path: string) => (await box.get(path, basic())).text();
  expect(await text("/m")).toBe(`${box.device.status().network.mac.toUpperCase()} 7`);
  await box.device.changeSettings({ barix_mac: "0008e10a0b0c" }, "test");
  box.player.reportedSource = { title: "</span>" };
  expect(await text("/m")).toBe("00:08:E1:0A:0B:0C 7");
  const pairs = (await text("/status")).matchAll(/<dd><span>[^<]*<\/span><span class="(\w+)">([^<]*)<\/span><\/dd>/g);
  expect(Object.fromEntries(pairs.map((match) => match.slice(1)))).toMatchObject({
    macaddress: "00:08:E1:0A:0B:0C",
    volume: "50",
    title: "&lt;/span&gt;",
    relay16: "9",
  });
});

test("a skin's .ini and .ddf files need the password, even from a trusted host", async () => {
  const names = ["remote.ini", "sub/EX110.DDF", "mimetype.ini"];
  const stateDirectory = tempFolder(Object.fromEntries(names.map((name) => [`web/${name}`, "# private"])));
  symlinkSync("remote.ini", `${stateDirectory}/web/link.txt`);
  await using box = await startTestBox({ stateDirectory, settings: { trusted_hosts: "127.0.0.1" } });
  for (const name of [...names, "link.txt", "remote%2Eini"]) {
    for (const path of [`/${name}`, `/rc.cgi?L=${name}`]) {
      expect([(await box.get(path)).status, await (await box.get(path, basic())).text()]).toEqual([401, "# private"]);
    }
  }
});

test("the panel uses the files among a skin's, as they come, unless the state folder has its own", async () => {
  await using box = await startPanel({ settings: { url1: "http://127.0.0.1:9/$NUM$" } });
  const shows = (text: string) =>
    eventually(() => box.clock.advance(500).then(() => box.screenText().startsWith(text)), { intervalMs: 5 });
  const web = `${box.stateDirectory}/web`;
  mkdirSync(web);
  writeFileSync(`${web}/channels.ini`, "Jazz\n");
  await shows("Jazz|");
  writeFileSync(`${web}/ex110.ddf`, 'F2:M("channels.ini",0);P(" skin");');
  await shows("Jazz skin|");
  await box.call("PUT", "/api/panel/ex110.ddf", 'F2:P("own");');
  await shows("own|");
  await box.call("DELETE", "/api/panel/ex110.ddf");
  await shows("Jazz|URL 1");
});
