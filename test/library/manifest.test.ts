import { expect, test } from "bun:test";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { Library } from "../../src/library/library.ts";
import { followManifest } from "../../src/library/manifest/follow.ts";
import { readManifest } from "../../src/library/manifest/manifest.ts";
import { startWebServer } from "../fleet/support/fleet-box.ts";
import { virtualTime } from "../schedule/shop.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic } from "../support/test-box.ts";
import { startTestDevice } from "../support/test-device.ts";
import { ONE, startLibraryBox, TWO } from "./library-box.ts";

const entry = (path: string, bytes: Uint8Array) => ({
  path,
  size: bytes.length,
  sha256: Bun.SHA256.hash(bytes, "hex"),
});

/** Head office. `served` outranks what the manifest promises. */
function startOffice(files: Record<string, Uint8Array>) {
  const office = { files, served: {} };
  const server = startWebServer(({ pathname }) => {
    const path = decodeURIComponent(pathname.replace("/shops/", ""));
    if (path === "manifest.json")
      return Response.json({ files: Object.entries(office.files).map((one) => entry(...one)) });
    const bytes = office.served[path] ?? office.files[path];
    return new Response(bytes, { status: bytes ? 200 : 404 });
  });
  return Object.assign(office, {
    url: `${server.url}/shops/manifest.json`,
    asked: () => server.requests.splice(0).map(({ pathname }) => pathname.slice(7)),
  });
}

const says = ({ device }, detail: RegExp) =>
  eventually(() => expect(device.status().features[0].detail).toMatch(detail), { intervalMs: 10 });

test("it fetches what differs, switches only when all is right, and leaves uploads alone", async () => {
  const office = startOffice({
    "ads/Café #1.mp3": ONE,
    "old/a.mp3": ONE,
    "same.mp3": TWO,
    "own.mp3": TWO,
    "cover.jpg": ONE,
  });
  await using box = await startLibraryBox({ settings: { library_manifest_url: office.url } });
  await says(box, /matches the manifest \(files: 4, skipped as not audio: 1/);
  await box.send("PUT", "own.mp3", ONE);
  office.files = { "ads/Café #1.mp3": TWO, "new.mp3": ONE, "same.mp3": TWO };
  office.served = { "new.mp3": Buffer.from(ONE).reverse() };
  await box.request("POST", "/api/library-sync", undefined, basic());
  await says(box, /stays as it was: new.mp3: it does not have the manifest's size and hash/);
  expect([await box.paths(), await box.read("ads/Café %231.mp3")]).toEqual([
    ["ads/Café #1.mp3", "old/a.mp3", "own.mp3", "same.mp3"],
    ONE,
  ]);
  office.served = {};
  office.asked();
  await box.request("POST", "/api/library-sync", undefined, basic());
  await says(box, /matches/);
  expect([await box.paths(), await box.read("ads/Café %231.mp3")]).toEqual([
    ["ads/Café #1.mp3", "new.mp3", "own.mp3", "same.mp3"],
    TWO,
  ]);
  expect(office.asked()).toEqual(["manifest.json", "new.mp3"]);
});

test("a new manifest waits for the night, in the shop's zone, but a disk that was made anew does not", async () => {
  const office = startOffice({ "a.mp3": ONE });
  const { clock, wall, runTo } = virtualTime("2027-01-08T12:00+05:45");
  const stateDirectory = tempFolder();
  const settings = {
    library_manifest_url: office.url,
    library_sync_kbps: 0,
    schedule: '{"timeZone":"Asia/Kathmandu","otherwise":"play","rules":[]}',
  };
  const startBox = (isFirstRun: boolean) => {
    const start = (context) => followManifest(context, new Library(context.device), isFirstRun, wall);
    return startTestDevice({
      clock,
      stateDirectory,
      settings,
      features: [{ name: "Library", restartsOn: [], isOn: () => true, start }],
    });
  };
  {
    await using box = await startBox(false);
    await runTo("2027-01-09T00:59+05:45");
    await Bun.sleep(100);
    expect(office.asked()).toEqual([]);
    await runTo("2027-01-09T01:00+05:45");
    await says(box, /matches/);
  }
  wall.set("2027-01-09T12:00+05:45");
  {
    await using box = await startBox(true);
    await says(box, /waiting/);
  }
  for (const name of ["library", "library.sync"]) rmSync(`${stateDirectory}/${name}`, { recursive: true });
  await using box = await startBox(true);
  await says(box, /matches/);
  expect(readFileSync(`${stateDirectory}/library/a.mp3`)).toEqual(ONE);
});

test("the rate is capped, and a file that was broken off goes on from where it was", async () => {
  const large = Buffer.concat(Array(40).fill(ONE));
  const file = Bun.file(`${tempFolder({ a: large })}/a`);
  const ranges = [];
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      if (request.url.endsWith(".json")) return Response.json([entry("a.mp3", large)]);
      ranges.push(request.headers.get("range"));
      return new Response(file, { headers: { "accept-ranges": "bytes" } });
    },
  });
  const stateDirectory = tempFolder();
  const settings = { library_manifest_url: `${server.url}m.json`, library_sync_kbps: 8000 };
  let draft: string;
  {
    await using box = await startLibraryBox({ stateDirectory, settings: { ...settings, library_sync_kbps: 80 } });
    draft = await eventually(() => box.onDisk().find((path) => path.includes("drafts")) ?? null);
  }
  writeFileSync(`${stateDirectory}/${draft}`, large.subarray(0, 600_000));
  const startMs = performance.now();
  await using box = await startLibraryBox({ stateDirectory, settings });
  await says(box, /matches/);
  // A quarter of a second is free.
  expect(performance.now() - startMs).toBeGreaterThan((large.length - 600_000) / 1000 - 250);
  expect([ranges.at(-1), (await box.read("a.mp3")).equals(large)]).toEqual(["bytes=600000-", true]);
});

test("a switch that a power cut broke off, in the first stored format, is ended at the start", async () => {
  const state = readFileSync(`${import.meta.dir}/fixtures/state.json`, "utf8");
  const draft = Bun.SHA256.hash(`${JSON.parse(state).files["b.mp3"].sha256} b.mp3`, "hex");
  const stateDirectory = tempFolder({
    "library.sync/state.json": state,
    [`library.sync/drafts/${draft}`]: "new b",
    "library/a.mp3": "new a",
    "library/b.mp3": "old b",
    "library/old/c.mp3": "c",
  });
  await using box = await startLibraryBox({
    stateDirectory,
    settings: { library_manifest_url: startWebServer("").url },
  });
  expect([await box.paths(), String(await box.read("a.mp3")), String(await box.read("b.mp3"))]).toEqual([
    ["a.mp3", "b.mp3"],
    "new a",
    "new b",
  ]);
});

test("a manifest that does not fit fetches nothing, and says that the library is full", async () => {
  const office = startOffice({ "a.mp3": Buffer.alloc(2_000_000) });
  await using box = await startLibraryBox({ settings: { library_manifest_url: office.url, library_quota_mb: 1 } });
  await says(box, /there is no room for the manifest's files/);
  expect([office.asked(), box.device.status().sections.library]).toEqual([["manifest.json"], { isFull: true }]);
});

test.each([
  [[entry("../a.mp3", ONE)], /file 1, "..\/a.mp3": .*cannot leave/],
  [[{ ...entry("a.mp3", ONE), sha256: "abc" }], /sha256 must be 64 hex digits/],
  [[{ ...entry("a.mp3", ONE), size: -1 }], /size must be/],
  [[entry("a.mp3", ONE), entry("./a.mp3", TWO)], /file 2.*twice/],
  [[entry("a.mp3", ONE), entry("a.mp3/b.mp3", TWO)], /both as a file and as a folder/],
  [{ error: "sign in" }, /not a manifest/],
])("bad manifest %# is refused whole", (manifest, reason) => {
  expect(() => readManifest(Buffer.from(JSON.stringify(manifest)))).toThrow(reason);
});

test("a size in quotes and a hash with its name before it are taken", () => {
  const { files } = readManifest(Buffer.from(`[{"path": "a.mp3", "size": "5", "hash": "sha256:${"AB".repeat(32)}"}]`));
  expect(files).toEqual([{ path: "a.mp3", size: 5, sha256: "ab".repeat(32), url: "a.mp3" }]);
});
