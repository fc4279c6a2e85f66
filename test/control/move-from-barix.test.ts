import { expect, spyOn, test } from "bun:test";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { checkFolder, checkSavedForm } from "../../src/cli/check-barix.ts";
import { StorageError } from "../../src/device/store/state-files.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { OWNERS_FOLDER } from "./owners-folder.ts";

const SAVED_PAGE = `<!-- saved from url=(0030)http://192.168.1.9/uistream.html -->
<form action="http://192.168.1.9/setup.cgi" method=post><input type=hidden name=L value=rebooting.html>
<input name=S700 value="http://127.0.0.1:9/live?a=1&amp;b=2"><input name="B250" value="">
<select name=B244><option value=10>10<option value=35 selected>35</select>
<select name=c245><option value=-2>left<option value=2>right</select>
<input type=radio name=B277b0 value=0><input type=radio name=B277b0 value=1 checked>
<input name=B247 value=3 disabled><input type=password name=P1 value=""><input type=submit name=go value=Apply></form>`;

async function start(files = {}, settings = {}) {
  const box = await startTestBox({ stateDirectory: tempFolder(files), settings });
  const send = async (step: string, given: Record<string, string | Uint8Array>, headers = basic()) => {
    const body = new FormData();
    for (const [path, content] of Object.entries(given)) body.append("file", new Blob([content]), path);
    const answer = await fetch(`${box.url}/api/barix/${step}`, { method: "POST", body, headers });
    return { status: answer.status, ...(await answer.json()) };
  };
  const onDisk = () =>
    Object.fromEntries(
      readdirSync(box.stateDirectory, { recursive: true, withFileTypes: true }).map((entry) => {
        const path = `${entry.parentPath}/${entry.name}`;
        return [path.slice(box.stateDirectory.length + 1), entry.isFile() ? readFileSync(path, "utf8") : null];
      }),
    );
  return { ...box, send, onDisk };
}

const formSays = (text: string) => checkSavedForm(Buffer.from(text), "a").slice(1);

test("check tells what of a folder applies, and what is skipped and why", () => {
  const { lines, isGood } = checkFolder(tempFolder(OWNERS_FOLDER));
  expect(isGood).toBe(true);
  expect(lines.slice(0, -1)).toEqual([
    `applies: EX110.DDF: the LCD's program, read in Barix's dialect, since line 3 has I("WIDTH",VALUE)`,
    "applies: skin/mimetype.ini: content types: 1",
    "applies: skin/remote.ini: the remote's buttons: 1",
    "applies: setup.txt: reboot_page=index.html",
    "applies: setup.txt: url1=file://backup.m3u",
    "applies: setup.txt: volume=64",
    "applies: setup.txt: snmp_community=***",
    "applies: skin/index.html: served as /index.html, behind the password",
    "applies: skin/img/logo.svg: served as /img/logo.svg, with no password",
    "skipped: setup.txt: B498: we have no setting at that address",
    "skipped: setup.txt: P1: passwords are not taken over, and the box keeps its own",
    "skipped: notes.txt: neither a file that the box reads, nor in the folder of a skin's pages",
    "skipped: update.txt: an update file stays on its server: set update_url",
    "skipped: skin/Thumbs.db: a computer's own hidden file",
    "skipped: stick/song.mp3: music and its lists stay on the stick: plug it into the box",
    "skipped: compound.bin: Barix's firmware and packed web files cannot be used: bring a skin as loose files",
    "note: skin/index.html: we have no &LState 3, which will print 0",
    "note: index.html: our web UI moves to /steadycast",
  ]);
});

test("an upload is reported first, and then applied whole; a saved form is never served", async () => {
  await using box = await start({ "web/mine.txt": "kept", "ex110.ddf": 'F0:P("old");' });
  const before = box.onDisk();
  const report = await box.send("check", OWNERS_FOLDER);
  expect([report.isApplied, box.onDisk()]).toEqual([false, before]);
  expect(await box.send("import", OWNERS_FOLDER)).toEqual({ ...report, isApplied: true });
  expect(box.device.settings()).toMatchObject({ url1: "file://backup.m3u", volume: 64, snmp_community: "watchers" });
  expect(
    Object.keys(box.onDisk())
      .filter((name) => !name.startsWith("settings"))
      .sort(),
  ).toEqual(
    "ex110.ddf remote.ini web web/img web/img/logo.svg web/index.html web/mimetype.ini web/mine.txt".split(" "),
  );
  expect(await (await box.get("/", basic())).text()).toContain("Volume 64");
});

test.each([
  ["ex110.ddf", 'F0:P("a");\nF1:Q();', "ex110.ddf:2:4: Q is not a known command"],
  ["more.txt", "B245=1\nB246=99", "more.txt:2: B246 (bass) must be"],
  ["more.txt", "B245=1\nS800=rtp://0.0.0.0", "more.txt:2: url2 cannot be used"],
  ["z.txt", "B244=10", "z.txt: volume differs from that in setup.txt"],
  ["skin/../../out.txt", "x", "a name must lead down"],
  ["/tmp/out.txt", "x", "a name must lead down"],
  ["skin/big.html", `&L(0,"*");${"x".repeat(300_000)}`, "at most 256 KiB"],
  ["skin/img/logo.svg/inner.txt", "x", "nothing was changed"],
])("with a bad %s nothing is applied: case %#", async (path, content, reason) => {
  await using box = await start({ "remote.ini": "# mine" });
  const [before, settings] = [box.onDisk(), box.device.settings()];
  const { "EX110.DDF": _, ...rest } = OWNERS_FOLDER;
  expect((await box.send("import", { ...rest, [path]: content })).error).toContain(reason);
  expect([box.onDisk(), box.device.settings()]).toEqual([before, settings]);
});

test("when the settings cannot be stored, the files are put back", async () => {
  await using box = await start({ "remote.ini": "# mine" });
  const before = box.onDisk();
  spyOn(box.device, "changeSettings").mockRejectedValue(new StorageError("the disk is full"));
  expect((await box.send("import", OWNERS_FOLDER)).error).toBe("nothing was changed: the disk is full");
  expect(box.onDisk()).toEqual(before);
});

test("an upload follows no link, and cannot replace the box's own files", async () => {
  await using box = await start({ "web/a.txt": "" });
  const outside = tempFolder();
  symlinkSync(outside, `${box.stateDirectory}/web/img`);
  expect((await box.send("import", OWNERS_FOLDER)).error).toContain("web/img in the state folder is in the way");
  expect(readdirSync(outside)).toEqual([]);
  const own = { "settings.json": '{"settings":{}}', "https-key.pem": "x", "steadycast.js": "", "api/status": "" };
  expect((await box.send("import", { ...own, "index.html": "<p>" })).isApplied).toBe(true);
  expect(readdirSync(`${box.stateDirectory}/web`).sort()).toEqual(["a.txt", "img", "index.html"]);
});

test("an upload needs the password, and has limits", async () => {
  await using box = await start({}, { trusted_hosts: "127.0.0.1" });
  expect((await box.send("check", OWNERS_FOLDER, {})).status).toBe(401);
  expect((await box.send("import", OWNERS_FOLDER, {})).status).toBe(401);
  const many = Object.fromEntries(Array.from({ length: 501 }, (_, at) => [`${at}.html`, "<p>"]));
  expect((await box.send("import", many)).error).toContain("over 500 files");
  expect((await box.send("import", { "a.html": new Uint8Array(2 ** 23 + 1) })).error).toContain("over 8 MiB");
  expect((await box.send("import", { "a.html": new Uint8Array(9 * 2 ** 20) })).status).toBe(413);
  expect((await box.api("POST", "/api/barix/import", "{}")).body.error).toContain("multipart/form-data");
});

test("a page that a browser saved gives what its form would post", () => {
  expect(formSays(SAVED_PAGE).sort()).toEqual([
    "applies: balance=-2",
    "applies: shuffle=true",
    "applies: url1=http://127.0.0.1:9/live?a=1&b=2",
    "applies: volume=35",
    "skipped: B250: there is no value",
  ]);
});

test("a skin's page that posts fixed values is served, and a saved one is applied", () => {
  const preset = '<form action="setup.cgi"><input type=hidden name=B244 value=5></form>';
  const files = {
    "index.html": '<a href="quiet.html">',
    "quiet.html": preset,
    "unit.html": SAVED_PAGE,
    "unit_files/a.gif": "",
  };
  const text = checkFolder(tempFolder(files)).lines.join("\n");
  expect(text).toContain("quiet.html: served as");
  expect(text).toContain("unit.html: volume=35");
  expect(text).toContain("skipped: unit_files/a.gif");
});

test.each([
  "L=rebooting.html&S700=http%3A%2F%2Fa%2Flive%3Fx%3D1%26y%3D2&S462=Shop+%234&c245=-2",
  "http://192.168.1.9/setup.cgi?S700=http://a/live?x=1&y=2&S462=Shop%20%234&c245=-2\r\n",
  '# our unit\nS700 = http://a/live?x=1&y=2 ; main\nS462="Shop #4" # where\nc245=-2;left\n',
  "S700: http://a/live?x=1&y=2\nS462: Shop #4\nc245: -2\n",
])("the saved form %j reads like the others", (text) => {
  expect(formSays(text)).toEqual([
    "applies: url1=http://a/live?x=1&y=2",
    "applies: snmp_location=Shop #4",
    "applies: balance=-2",
  ]);
});

test("a value that may end in a comment is not guessed at", () => {
  expect(() => formSays("B244=1\nS462=Back room ; upstairs")).toThrow("S462 may end in a comment");
});

test("a form in the wrong case is told of and not served, and a note is no form", () => {
  const files = { "index.html": "<p>", "form.txt": "s700=http://me:secret@a/", "doors.txt": "D1: front door" };
  const text = checkFolder(tempFolder(files)).lines.join("\n");
  expect(text).toContain("skipped: form.txt: s700: not a setup field");
  expect(text).toContain("doors.txt: served as");
});
