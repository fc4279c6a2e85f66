import { expect, test } from "bun:test";
import { existsSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic } from "../support/test-box.ts";
import { ONE, startLibraryBox, TWO } from "./library-box.ts";

const refusal = async (answer: Response) => `${answer.status} ${(await answer.json()).error}`;

/** An upload that has sent its head and some bytes. */
function beginUpload(port: number, path: string, sizeBytes: number, bytes: Uint8Array) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  socket.write(
    `PUT /api/library/${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: ${basic().authorization}\r\nContent-Length: ${sizeBytes}\r\n\r\n`,
  );
  socket.write(bytes);
  return socket;
}

test("a file is stored, listed, heard, replaced, renamed and deleted, whatever its name", async () => {
  await using box = await startLibraryBox();
  const name = 'Café "50%" <b>#1?.mp3';
  const path = `offers/may/${encodeURIComponent(name)}`;
  // As a Mac spells it.
  expect((await box.send("PUT", `offers/may/${encodeURIComponent(name.normalize("NFD"))}`, ONE)).status).toBe(201);
  expect((await box.send("PUT", path, TWO)).status).toBe(200);
  expect((await box.api("GET", "/api/library/offers/")).body).toMatchObject({
    files: [{ path: `offers/may/${name}`, sizeBytes: TWO.length }],
    usedBytes: TWO.length,
  });
  expect(await box.read(path)).toEqual(TWO);
  const part = await box.send("GET", path, undefined, { range: "bytes=10-19" });
  expect([part.status, part.headers.get("content-type"), await part.bytes()]).toEqual([
    206,
    "audio/mpeg",
    TWO.subarray(10, 20),
  ]);
  expect((await box.api("POST", "/api/test-url", { url: `library://offers/may/${name}` })).body.problem).toBeNull();
  expect((await box.send("PATCH", "offers/may", '{"path": "june"}')).status).toBe(204);
  expect([await box.paths(), existsSync(`${box.stateDirectory}/library/offers`)]).toEqual([[`june/${name}`], false]);
  expect((await box.send("DELETE", "june")).status).toBe(204);
  expect([box.onDisk(), await refusal(await box.send("DELETE", "june"))]).toEqual([
    [],
    "404 june is not in the library",
  ]);
});

test.each([
  ["ad.mp3", "<html>not found</html>", /^400 ad.mp3 is not audio/],
  ["ad.mp3", crypto.getRandomValues(new Uint8Array(60_000)), /^400 ad.mp3 is not audio/],
  ["ad.mp3", "", /^400 ad.mp3 is empty/],
  ["list.m3u", ONE, /^400 list.m3u is named like a playlist/],
  ["..%2Fsettings.json", ONE, /^400 .*cannot leave the library/],
  ["a%5C..%5Cb.mp3", ONE, /^400 .*cannot leave the library/],
  ["a%00.mp3", ONE, /^400 .*control character/],
  ["a".repeat(256), ONE, /^400 .*over 255 bytes/],
  ["ad.mp3/inner.mp3", ONE, /^409 ad.mp3 is a file/],
  ["", ONE, /^400 name a file/],
])("upload %# is refused with its reason, and leaves the library as it was", async (path, body, reason) => {
  await using box = await startLibraryBox();
  await box.send("PUT", "ad.mp3", TWO);
  expect(await refusal(await box.send("PUT", path, body))).toMatch(reason);
  expect([box.onDisk(), await box.read("ad.mp3")]).toEqual([["library/ad.mp3"], TWO]);
});

test("an upload that is cut off leaves the old file, and the log says so", async () => {
  await using box = await startLibraryBox();
  await box.send("PUT", "ad.mp3", TWO);
  const socket = beginUpload(box.port, "ad.mp3", ONE.length + 1, ONE);
  await eventually(() => box.onDisk().length === 2);
  socket.destroy();
  await eventually(() => box.device.log().at(-1)?.text === "library: ad.mp3 was not stored: the upload was cut off");
  expect([box.onDisk(), await box.read("ad.mp3")]).toEqual([["library/ad.mp3"], TWO]);
});

test("what a power cut left of an upload goes at the next start", async () => {
  await using box = await startLibraryBox({
    stateDirectory: tempFolder({ "library.incoming/x": ONE, "library/ad.mp3": TWO }),
  });
  expect(box.onDisk()).toEqual(["library/ad.mp3"]);
});

test("the quota holds for a stated length, an unstated one and uploads side by side", async () => {
  await using box = await startLibraryBox({ settings: { library_quota_mb: 1 } });
  const large = Buffer.concat(Array(20).fill(ONE));
  const held = beginUpload(box.port, "held.mp3", large.length, ONE);
  await eventually(() => box.onDisk().length === 1);
  expect(await refusal(await box.send("PUT", "a.mp3", large))).toMatch(/^507 there is no room for a.mp3/);
  held.destroy();
  await eventually(() => box.onDisk().length === 0);
  for (const status of [201, 200]) expect((await box.send("PUT", "a.mp3", large)).status).toBe(status);
  const unsized = new Blob([large]).stream().pipeThrough(new TransformStream());
  expect(await refusal(await box.send("PUT", "b.mp3", unsized))).toMatch(/^507/);
  expect([box.onDisk(), box.device.status().sections.library]).toEqual([["library/a.mp3"], { isFull: true }]);
  await box.send("DELETE", "a.mp3");
  expect(box.device.status().sections.library).toEqual({ isFull: false });
});

test("a file over the limit is refused before it is sent", async () => {
  await using box = await startLibraryBox();
  const socket = beginUpload(box.port, "huge.wav", 3 * 2 ** 30, ONE.subarray(0, 10));
  expect(String(await new Promise((resolve) => socket.once("data", resolve)))).toStartWith("HTTP/1.1 413");
  socket.destroy();
});

test("no link, rename, URL or playlist leads out of the library, and no file is served as a page", async () => {
  const outside = tempFolder({ "secret.mp3": ONE });
  await using box = await startLibraryBox();
  await box.send("PUT", "page.html", ONE);
  expect((await box.send("GET", "page.html")).headers.get("content-type")).toBe("application/octet-stream");
  symlinkSync(outside, `${box.stateDirectory}/library/link`);
  for (const [method, path, body] of [
    ["GET", "link/secret.mp3"],
    ["DELETE", "link/secret.mp3"],
    ["PUT", "link/new/a.mp3", ONE],
    ["PATCH", "page.html", '{"path": "../a.mp3"}'],
  ])
    expect(await refusal(await box.send(method, path, body))).toContain("cannot leave the library");
  await box.send("PUT", "list.m3u", `${outside}/secret.mp3\n`);
  const problemOf = async (url: string) => (await box.api("POST", "/api/test-url", { url })).body.problem.message;
  expect(await problemOf("library://list.m3u")).toContain("cannot name a file outside it");
  expect(await problemOf(`library://%2e%2e/%2e%2e/${outside.split("/").at(-1)}/secret.mp3`)).toContain(
    "is not in the library",
  );
  expect((await box.request("PUT", "/api/library/a.mp3", "x")).status).toBe(401);
});

test("the command announces what is in the library, and nothing else", async () => {
  await using box = await startLibraryBox();
  await box.send("PUT", "ads/a.mp3", ONE);
  const announce = async (path: unknown) =>
    (await box.api("POST", "/api/commands", { commands: [{ type: "announce", path }] })).status;
  for (const path of ["b.mp3", "../settings.json", "http://a.test/", 5]) expect(await announce(path)).toBe(400);
  expect([await announce("library://ads/"), box.player.announcements]).toEqual([200, [{ url: "library://ads" }]]);
});
