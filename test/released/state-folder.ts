// Has an executable write a state folder, and asks another what it finds there.
import { cpSync, readFileSync } from "node:fs";
import { privateAuthority } from "../sources/http/certificates.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { PASSWORD, startBox } from "./box.ts";
import type { Facts } from "./facts.ts";

const SETTINGS = {
  url1: "http://shop:secret@127.0.0.1:9/live/$NUM$",
  url2: "Musik für Gäste/",
  url3: "",
  hostname: "shop-7",
  buffer_ms: 1500,
  hot_standby: true,
  sonic_ip: false,
  volume_max: 90,
  relay2: "on",
  lcd_size: "20x4",
  serial_baud: "19200",
  input1_press: "c=8",
  update_period: 0.5,
  wifi_password: "wireless secret",
  snmp_user: "monitor",
  snmp_auth_password: "snmp secret",
};
const UPLOADED = {
  "remote.ini": "NE: 00FEA857,*,,V=33\n",
  "channels.ini": "News\nJazz für alle\n",
  "ex110.ddf": 'F0:P("Shop 7");\n',
  "vsc.ddf": 'F0:P("Till 2");\n',
};
/** No route stores these: the owner copies them in. */
const COPIED = {
  "update.ini": "low_tones,B246\n",
  "web/mimetype.ini": "ack text/xml\n",
  "web/level.ack": '&L(0,"*");<level>&LSetup(1,"%u",244);</level>\n',
  "web/hours.txt": "Open from 8 to 20\n",
};

export async function writeStateFolder(executable: string, destination: string) {
  const state = tempFolder(COPIED);
  using box = await startBox(executable, state, { snmp_port: freePort() });
  await box.json("POST /api/password", { password: PASSWORD });
  await box.json("PATCH /api/settings", SETTINGS);
  await box.untilStarted();
  for (const [name, text] of Object.entries(UPLOADED)) await box.ask(`PUT /api/panel/${name}`, text);
  await box.ask("PUT /api/remote/binding", { code: "20DF40BF", commands: "c=20", repeats: true });
  await box.json("POST /api/commands", { text: "V=64&t=-2&c=15&c=6" });
  await box.process.stop();
  cpSync(state, destination, { recursive: true });
}

/** It works on a copy. */
export async function stateFolderFacts(executable: string, folder: string) {
  const { cert, key } = privateAuthority().issue();
  const state = tempFolder({ "https-certificate.pem": cert, "https-key.pem": key });
  cpSync(folder, state, { recursive: true });
  const https_port = freePort();
  using box = await startBox(executable, state, { snmp_port: freePort(), https_port });
  await box.untilStarted();
  const stored = () => JSON.parse(readFileSync(`${state}/settings.json`, "utf8")).settings;
  const names = Object.keys(JSON.parse(readFileSync(`${folder}/settings.json`, "utf8")).settings);
  const settings = await box.json("GET /api/settings");
  const facts: Facts = Object.fromEntries(names.map((name) => [`setting ${name}`, settings[name]]));
  for (const path of [...Object.keys(UPLOADED).map((name) => `api/panel/${name}`), "level.ack", "hours.txt"]) {
    const answer = await box.ask(`GET /${path}`);
    facts[path] = [answer.headers.get("content-type").split(";")[0], await answer.text()];
  }
  const secure = await fetch(`https://127.0.0.1:${https_port}/api/status`, { tls: { rejectUnauthorized: false } });
  facts["HTTPS with no password"] = secure.status;
  await box.ask("POST /api/remote/press", { code: "20DF40BF" });
  const status = await box.json("GET /api/status");
  facts["volume after the bound button"] = status.volume;
  facts["the display's first row"] = status.sections.display.rows[0];
  facts["failed features"] = status.features.filter(({ state }) => state === "failed");
  facts["snmp-boots.txt"] = readFileSync(`${state}/snmp-boots.txt`, "utf8");

  using server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response("VERSION=3\nlow_tones=4\n") });
  await box.json("PATCH /api/settings", { update_url: server.url.href });
  await eventually(async () => (await box.json("GET /api/settings")).update_version === 3);
  facts["bass, by its name in update.ini"] = (await box.json("GET /api/settings")).bass;
  await box.process.stop();
  // The API hides these, so only the file shows that a save kept them.
  for (const name of ["url1", "wifi_password", "snmp_auth_password"]) facts[`saved again: ${name}`] = stored()[name];
  return facts;
}
