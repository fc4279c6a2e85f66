import { expect, test } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { FLEET_FEATURES } from "../../src/fleet/features.ts";
import { PANEL_FEATURES } from "../../src/panel/features.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { PASSWORD } from "../support/test-device.ts";

const STAFF = "till 4711";
const SHOP = {
  staff_password: STAFF,
  url1: "http://main.test/live?token=abc",
  preset1_name: "Jazz",
  preset1_url: "http://jazz.test/live",
  volume_min: 20,
  volume_max: 70,
  schedule: JSON.stringify({
    timeZone: "Europe/Berlin",
    rules: [{ name: "Closing", at: ["19:45"], announce: "library://closing.mp3" }],
  }),
};

async function startShop() {
  const box = await startTestBox({ features: [...PANEL_FEATURES, ...FLEET_FEATURES], settings: { sonic_ip: false } });
  mkdirSync(`${box.stateDirectory}/library/announcements`, { recursive: true });
  for (const path of ["closing.mp3", "private.mp3", "announcements/Second till, s'il vous plaît.mp3"])
    writeFileSync(`${box.stateDirectory}/library/${path}`, "");
  expect((await box.api("PATCH", "/api/settings", SHOP)).status).toBe(200);
  const signIn = async (password: string) => {
    const answer = await box.request("POST", "/api/session", { password });
    return { session: await answer.json(), cookie: { cookie: answer.headers.get("set-cookie")?.split(";")[0] } };
  };
  return { ...box, signIn };
}

test("the staff set the volume within its limits, and play presets and announcements", async () => {
  await using box = await startShop();
  const { session, cookie } = await box.signIn(STAFF);
  expect(session).toMatchObject({ isStaff: true, isSignedIn: false });
  const act = async (body) => (await box.request("POST", "/api/staff", body, cookie)).json();
  const state = await act({ volume: 100 });
  expect(state).toMatchObject({ volume: 70, lowestVolume: 20, highestVolume: 70, condition: "playing" });
  expect(state.announcements.map(({ name }) => name)).toEqual(["Second till, s'il vous plaît", "Closing"]);
  expect(JSON.stringify(state)).not.toContain(".test");
  expect((await act({ volume: 0 })).volume).toBe(20);

  box.device.run([{ type: "standby", to: true }], "test");
  expect(await act({ channel: 1 })).toMatchObject({ channel: 1, condition: "playing" });
  expect(box.player.config.urls[0]).toBe(SHOP.preset1_url);
  await act({ announce: "closing.mp3" });
  expect(box.device.log().at(-1).text).toBe("command from the staff's view at 127.0.0.1: announce closing.mp3");

  for (const body of [{ channel: 5 }, { announce: "private.mp3" }, { volume: 101 }, {}, { volume: 50, channel: 5 }])
    expect([body, (await act(body)).code]).toEqual([body, "bad-request"]);
  expect(box.device.status()).toMatchObject({ volume: 20, channel: 1 });
  box.player.reported = { message: "announcement" };
  expect((await act({ announce: "closing.mp3" })).code).toBe("conflict");
});

test("every other route that is guarded stays shut to the staff", async () => {
  await using box = await startShop();
  const { cookie } = await box.signIn(STAFF);
  const { paths } = await (await box.get("/api/openapi.json")).json();
  const guarded = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods)
      .filter(([, operation]) => ["status", "command", "settings"].includes(operation["x-needs"]))
      .map(([method]) => [method.toUpperCase(), path]),
  );
  expect(guarded.length).toBeGreaterThan(20);
  for (const [method, path] of [...guarded, ["GET", "/rc.cgi?c=2"], ["GET", "/setup.cgi?B244=9"]]) {
    const answer = await box.request(method, path, undefined, cookie);
    expect(`${method} ${path} ${await answer.text()}`).toMatch(/this needs the password|is off on this box/);
  }
  expect((await box.get("/api/staff", basic(STAFF))).status).toBe(200);
  expect((await box.get("/api/status", basic(STAFF))).status).toBe(401);
  expect((await box.get(`/rc.cgi?c=2&a=${encodeURIComponent(STAFF)}`)).status).toBe(401);
  expect((await box.get("/api/staff")).status).toBe(401);
  expect(box.device.status().transport).toBe("play");
});

test("the staff's password is stored as a hash, differs from the owner's, and takes its sessions with it", async () => {
  await using box = await startShop();
  expect(readFileSync(`${box.stateDirectory}/settings.json`, "utf8")).not.toContain(STAFF);
  const refusalOf = async (change) => (await box.api("PATCH", "/api/settings", change)).body.error;
  expect(await refusalOf({ staff_password: PASSWORD })).toBe("staff_password must differ from the owner's password");
  expect(await refusalOf({ password: STAFF })).toBe("password must differ from the staff's password");
  expect(await refusalOf({ password: "both", staff_password: "both" })).toContain("must differ");

  const [staff, owner] = [await box.signIn(STAFF), await box.signIn(PASSWORD)];
  expect(owner.session).toMatchObject({ isStaff: false, isSignedIn: true });
  await box.api("PATCH", "/api/settings", { staff_password: "" });
  expect((await box.get("/api/staff", staff.cookie)).status).toBe(401);
  expect((await box.get("/api/staff", owner.cookie)).status).toBe(200);
  expect((await box.signIn(STAFF)).session.code).toBe("wrong-password");
});

test("a staff password alone unlocks nothing", async () => {
  await using box = await startTestBox({ settings: { password: "", staff_password: STAFF } });
  expect((await (await box.request("POST", "/api/session", { password: STAFF })).json()).code).toBe("locked");
  expect((await box.get("/api/staff", basic(STAFF))).status).toBe(403);
});
