import { expect, spyOn, test } from "bun:test";
import { PASSWORD, PASSWORD_HASH, startTestDevice } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

// Only words for the rules to judge: nothing is sent to these addresses.
const [FAR, OTHER] = ["203.0.113.9", "203.0.113.10"];
const PERMISSIONS = ["status", "command", "settings"] as const;

async function box(settings = {}) {
  const clock = new VirtualClock();
  const started = await startTestDevice({ clock, settings: { password: PASSWORD_HASH, ...settings } });
  const { access } = started.device;
  const attempt = (password: string, address = FAR) => access.check({ address, password }, "command");
  const verdicts = (caller) => Promise.all(PERMISSIONS.map((permission) => access.check(caller, permission)));
  return { ...started, clock, access, attempt, verdicts };
}

test("with no password, not even a trusted host may act, and only neighbours may look or set one", async () => {
  await using b = await box({ password: "", trusted_hosts: `127.0.0.1 ${FAR}` });
  expect(await b.verdicts({ address: "127.0.0.1" })).toEqual(["allowed", "locked", "locked"]);
  expect(await b.verdicts({ address: FAR, password: "" })).toEqual(["locked", "locked", "locked"]);
  const callers = [
    { address: "::1" },
    { address: "fe80::1" },
    { address: FAR },
    { address: "" },
    { address: "127.0.0.1", isRelayed: true },
  ];
  expect(callers.map((caller) => b.access.isLocal(caller))).toEqual([true, true, false, false, false]);
});

test("a trusted host commands and reads, but never sets", async () => {
  await using b = await box({ trusted_hosts: "203.0.113.8/31" });
  expect(await b.verdicts({ address: FAR })).toEqual(["allowed", "allowed", "password-needed"]);
  expect(await b.verdicts({ address: `::ffff:${FAR}`, password: "stale" })).toEqual([
    "allowed",
    "allowed",
    "wrong-password",
  ]);
  expect(new Set(await b.verdicts({ address: OTHER }))).toEqual(new Set(["password-needed"]));
  expect(new Set(await b.verdicts({ address: FAR, isRelayed: true }))).toEqual(new Set(["password-needed"]));
  expect(await b.attempt(PASSWORD_HASH, OTHER)).toBe("wrong-password");
});

test("after the fifth wrong password that address must wait, longer each time, and no other", async () => {
  await using b = await box();
  const atOnce = await Promise.all(Array.from({ length: 50 }, (_, index) => b.attempt(`guess ${index}`)));
  expect(atOnce.filter((verdict) => verdict === "wrong-password").length).toBe(5);
  expect([await b.attempt(PASSWORD), await b.attempt(PASSWORD, OTHER)]).toEqual(["throttled", "allowed"]);
  await b.clock.advance(5000);
  expect(await b.attempt("guess")).toBe("wrong-password");
  await b.clock.advance(9000);
  expect(await b.attempt(PASSWORD)).toBe("throttled");
  await b.clock.advance(1000);
  expect([await b.attempt(PASSWORD), await b.attempt("slip"), await b.attempt(PASSWORD)]).toEqual([
    "allowed",
    "wrong-password",
    "allowed",
  ]);
  expect(JSON.stringify(b.device.log())).toMatch(/wrong password from 203.0.113.9, which must now wait 5 s/);
  expect(JSON.stringify(b.device.log())).not.toMatch(/guess|slip/);
});

test("neither many addresses nor a right password in between buy more guesses", async () => {
  await using b = await box();
  const looked = async (count: number, attempt: (index: number) => Promise<string>) => {
    let wrong = 0;
    for (let index = 0; index < count; index++) if ((await attempt(index)) === "wrong-password") wrong++;
    return wrong;
  };
  expect(await looked(200, () => b.attempt(PASSWORD, OTHER).then(() => b.attempt("guess", OTHER)))).toBe(25);
  await b.attempt(PASSWORD);
  expect(await looked(2000, (index) => b.attempt("guess", `2001:db8::${index}`))).toBe(75);
  expect(await b.attempt(PASSWORD)).toBe("allowed");
});

test("fifty pollers cost one slow hash, and a changed password stops working at once", async () => {
  await using b = await box();
  using verify = spyOn(Bun.password, "verify");
  await Promise.all(Array.from({ length: 50 }, () => b.attempt(PASSWORD)));
  expect([await b.attempt("guess"), verify.mock.calls.length]).toEqual(["wrong-password", 1]);
  await b.device.changeSettings({ password: " cafe\u0301 " }, "test");
  expect([await b.attempt(PASSWORD), await b.attempt(" caf\u00e9 ")]).toEqual(["wrong-password", "allowed"]);
  expect(b.device.log().at(-2).text).toBe("settings changed by test: password");
});
