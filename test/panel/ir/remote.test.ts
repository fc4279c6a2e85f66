import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { eventually } from "../../support/eventually.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { kernelReceiver } from "../support/nec-timings.ts";
import { startPanel } from "../support/panel-device.ts";

const LOUDER = "0000000000fea857 00 KEY_VOLUMEUP barix\n";
const soon = (check: () => unknown) => eventually(check, { intervalMs: 5 });

function startLircd(unix: string) {
  const clients = [];
  const server = Bun.listen({ unix, socket: { open: (client) => void clients.push(client), data() {} } });
  return {
    send: (line: string) => soon(() => clients.length > 0).then(() => clients[0].write(line)),
    [Symbol.dispose]: () => server.stop(true),
  };
}

test("the remote works again each time lircd comes back, and a lircd that keeps dying does not flood the log", async () => {
  const lirc_socket = `${tempFolder()}/lircd`;
  await using box = await startPanel({ settings: { lirc_socket } });
  const until = (state: string) =>
    soon(() => box.clock.advance(500).then(() => box.device.status().sections.remote.receiver === state));
  await soon(() => box.feature("Remote control").detail === `lircd does not answer at ${lirc_socket}`);
  for (let round = 1; round <= 8; round++) {
    await until("failed");
    using lircd = startLircd(lirc_socket);
    await until("connected");
    await lircd.send(LOUDER);
    await soon(() => box.device.status().volume === 50 + 2 * round);
  }
  expect(box.device.log().filter(({ text }) => text.startsWith("Remote control")).length).toBeLessThanOrEqual(5);
  await until("failed");
  using _ = startLircd(lirc_socket);
  await until("connected");
  await box.clock.advance(60_000);
  expect(box.feature("Remote control").state).toBe("running");
});

test("another NEC remote is seen and bound, and a press that both receivers report counts once", async () => {
  const folder = tempFolder();
  const { path, beam } = kernelReceiver();
  using lircd = startLircd(`${folder}/lircd`);
  await using box = await startPanel({ settings: { lirc_socket: `${folder}/lircd`, ir_device: path } });
  const lastKey = () => box.device.status().sections.remote.lastKey;
  beam("20DF40BF");
  expect(await soon(lastKey)).toEqual({ code: "20DF40BF", commands: null, count: 1 });
  await box.call("PUT", "/api/remote/binding", { code: "20df40bf", commands: "c=20", repeats: true });
  expect(lastKey().commands).toBe("c=20");
  expect(readFileSync(`${box.stateDirectory}/remote.ini`, "utf8")).toContain("NE: 20DF40BF,*,,c=20\n");
  beam("20DF40BF", 2);
  await soon(() => box.device.status().volume === 44);
  beam("00FEA857");
  await soon(() => box.device.status().volume === 46);
  await lircd.send(`${LOUDER}0000000000fe08f7 00 KEY_STOP barix\n`);
  await soon(() => box.device.status().transport === "stop");
  expect(box.device.status().volume).toBe(46);
});

test("the page's buttons go through the owner's remote.ini, but cannot restore factory defaults", async () => {
  await using box = await startPanel({ files: { "remote.ini": "NE: 00FEA857,,,V=77\nNE: 00FE807F,,,c=94" } });
  await box.call("POST", "/api/remote/press", { code: "00FEA857" });
  await expect(box.call("POST", "/api/remote/press", { code: "00FE807F" })).rejects.toThrow("only on the IR remote");
  await expect(box.call("POST", "/api/remote/press", { code: "00FE08F7" })).rejects.toThrow("has no line");
  await expect(box.call("POST", "/api/remote/press", "null")).rejects.toThrow("code must be");
  expect(box.device.status().volume).toBe(77);
  const { buttons, isOwn } = await (await box.call("GET", "/api/remote")).json();
  expect([buttons[0], isOwn]).toEqual([{ code: "00FEA857", label: "Vol+", repeats: false, levels: ["V=77"] }, true]);
});

test("bindings made at once are all kept, and a bad one changes nothing", async () => {
  await using box = await startPanel();
  const bind = (code: string, commands: unknown) => box.call("PUT", "/api/remote/binding", { code, commands });
  const outcomes = await Promise.allSettled(
    ["c=1", "c=1\nNE: 00000009,,,c=94", "c=0", 7, "L2"].map((commands, n) => bind(`0000000${n}`, commands)),
  );
  expect(outcomes.map(({ status }) => status === "fulfilled")).toEqual([true, false, false, false, true]);
  expect((await (await box.call("GET", "/api/remote")).json()).buttons).toHaveLength(27);
});

test("a broken remote.ini is reported with its line, the built-in one works, and a binding does not overwrite it", async () => {
  await using box = await startPanel({ files: { "remote.ini": "Mine\nNE: 00FEA857,*,,c=1999" } });
  expect(box.feature("Remote control")).toMatchObject({
    state: "failed",
    detail: expect.stringContaining("remote.ini:2: level 0"),
  });
  await box.call("POST", "/api/remote/press", { code: "00FEA857" });
  expect(box.device.status().volume).toBe(52);
  await expect(box.call("PUT", "/api/remote/binding", { code: "00000001", commands: "c=1" })).rejects.toThrow(
    "mend or delete",
  );
  expect(await (await box.call("GET", "/api/panel/remote.ini")).text()).toStartWith("Mine");
});
