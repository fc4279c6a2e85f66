import { expect, test } from "bun:test";
import { createServer } from "node:net";
import { type Act, AdminRefusal, adminAt } from "../../src/system/admin.ts";
import { FIRMWARE } from "../../src/system/features.ts";
import { startFirmware } from "../../src/system/firmware.ts";
import { HEALTHY_AFTER_MS } from "../../src/system/health.ts";
import { atEnd } from "../support/clean-up.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { fakeAdmin } from "./fake-admin.ts";

async function boot(kernelArguments: string, { state = tempFolder(), answer = (_: Act) => {} } = {}) {
  const clock = new VirtualClock();
  const { admin, acts } = fakeAdmin(answer);
  const box = await startTestBox({ clock, stateDirectory: state });
  const play = (playedMs: number, device: string | null = "card") => {
    box.player.reported = { output: { ...box.player.status().output, playedMs, device } };
  };
  play(0);
  const start = (context) => startFirmware(context, admin, kernelArguments);
  await box.device.addFeatures([{ ...FIRMWARE, isOn: () => true, start }]);
  const section = () => box.device.status().sections.firmware;
  const wait = async () => {
    for (let step = 0; step < 10; step++) await Promise.all([clock.advance(1000), Bun.sleep(2)]);
  };
  const becomeHealthy = async () => {
    play(HEALTHY_AFTER_MS);
    await eventually(() => wait().then(() => section()?.isConfirmed === true));
  };
  const upload = (headers: Record<string, string> = basic()) => box.request("POST", "/api/firmware", "bundle", headers);
  return { ...box, clock, acts, play, section, wait, becomeHealthy, upload };
}

test("a slot is marked good only once the audio thread has worked, and an update waits for that", async () => {
  await using box = await boot("rauc.slot=A");
  const upload = box.upload();
  await eventually(() => box.section()?.phase === "receiving");
  await box.wait();
  expect(box.acts).toEqual([]);
  expect(await (await box.upload()).text()).toContain("already under way");
  await box.becomeHealthy();
  expect(await (await upload).json()).toEqual({ installed: true });
  expect(box.acts).toEqual([
    { act: "healthy", input: "" },
    { act: "install", input: "bundle" },
  ]);
});

test("an update that has lost the sound card is not marked good, though the slot before it may be", async () => {
  const state = tempFolder();
  {
    await using box = await boot("rauc.slot=A", { state });
    await box.becomeHealthy();
    await box.upload();
  }
  {
    await using updated = await boot("rauc.slot=B", { state });
    updated.play(HEALTHY_AFTER_MS, null);
    await updated.wait();
    expect(updated.acts).toEqual([]);
  }
  await using box = await boot("rauc.slot=A steadycast.went_back=1", { state });
  box.play(HEALTHY_AFTER_MS, null);
  await eventually(() => box.wait().then(() => box.acts.length === 1));
  expect(box.device.status().features).toContainEqual({
    name: "firmware",
    state: "failed",
    detail: expect.stringContaining("went back to slot A"),
  });
});

test("a refused bundle is answered with the reason, and nobody uploads without the password", async () => {
  const answer = (act: Act) => {
    if (act === "install")
      throw new AdminRefusal("LastError: Compatible mismatch: Expected 'a' but bundle manifest has 'b'");
  };
  await using box = await boot("rauc.slot=A", { answer });
  await box.becomeHealthy();
  expect((await box.upload({})).status).toBe(401);
  const response = await box.upload();
  expect([response.status, await response.text()]).toEqual([400, expect.stringContaining("another kind of box")]);
  expect(box.section()?.phase).toBe("failed");
});

test("FW_URL is fetched and handed to root, and a missing file is a failure that can be tried again", async () => {
  using server = Bun.serve({ hostname: "127.0.0.1", port: 0, routes: { "/new.raucb": new Response("from afar") } });
  await using box = await boot("rauc.slot=B");
  await box.becomeHealthy();
  await expect(box.device.host.installFirmware(`${server.url}old.raucb`)).rejects.toThrow("404");
  await box.device.host.installFirmware(`${server.url}new.raucb`);
  expect(box.acts.at(-1)).toEqual({ act: "install", input: "from afar" });
  expect(box.section()).toMatchObject({ slot: "B", phase: "installed" });
});

test.each([
  ["stops", 61_000, "stopped arriving"],
  ["trickles", 30_000, "less than 1 kB/s"],
])("a server that %s in mid-bundle does not block the next update", async (_, gapMs, reason) => {
  const clients = [];
  using server = Bun.listen({
    hostname: "127.0.0.1",
    port: 0,
    socket: { data: (socket) => void (clients.push(socket) && socket.write("HTTP/1.0 200 OK\r\n\r\nbundle")) },
  });
  await using box = await boot("rauc.slot=A");
  await box.becomeHealthy();
  const outcome = box.device.host.installFirmware(`http://127.0.0.1:${server.port}/`).catch((error) => error.message);
  await eventually(() => clients.length > 0);
  await Bun.sleep(100);
  await eventually(async () => {
    await box.clock.advance(gapMs);
    if (gapMs < 60_000) clients[0].write("x");
    return box.section().phase === "failed";
  });
  expect(await outcome).toContain(reason);
  expect((await box.upload()).status).toBe(200);
});

test("a big input crosses the admin socket whole, and an answer other than ok is a refusal", async () => {
  const path = `${tempFolder()}/admin`;
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    let bytes = 0;
    socket.on("data", (chunk) => {
      bytes += chunk.length;
    });
    socket.on("end", () => socket.end(bytes === "reboot\n".length ? "ok\n" : `${bytes} bytes\n`));
  }).listen(path);
  atEnd(() => server.close());
  async function* chunks() {
    for (let count = 0; count < 20; count++) yield new Uint8Array(1e6);
  }
  await adminAt(path)("reboot");
  await expect(adminAt(path)("install", chunks())).rejects.toThrow("20000008 bytes");
  await expect(adminAt(`${path}-gone`)("install", chunks())).rejects.toThrow("cannot be reached");
});
