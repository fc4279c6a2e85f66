// Asks an executable what a program written against it would see. Wording meant for people is left out.
import { existsSync } from "node:fs";
import { Background, run } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { type Box, PASSWORD, startBox } from "./box.ts";
import { type Facts, schemaFacts, shapeOf } from "./facts.ts";

const OWNER_FILES = {
  "remote.ini": "NE: 00FEA857,*,,c=19\n",
  "channels.ini": "News\n",
  "ex110.ddf": 'F0:P("Hi");\n',
  "vsc.ddf": 'F0:P("Hi");\n',
};

const ROUTES: [route: string, body?: unknown][] = [
  ...["session", "status", "history", "events?after=0", "listen", "live", "sound-cards", "openapi.json", "remote"]
    .concat("settings", "settings/schema", "settings/export", "none")
    .map((name) => [`GET /api/${name}`]),
  ...["", "steadycast", "metrics", "health", "realtime_status.txt", "status2", "volume.ack", "uirreboot.html"]
    .concat("rc.cgi?V=50", "rc.cgi?V=101", "rc.cgi?L=volume.ack", "setup.cgi?B244=50", "none.html")
    .map((name) => [`GET /${name}`]),
  ["HEAD /api/status"],
  ["OPTIONS /api/status"],
  ["PUT /api/status"],
  ["DELETE /api/session"],
  ["POST /api/commands", { text: "V=50" }],
  ["POST /api/commands?bad", { commands: [{ type: "volume", value: 101 }] }],
  ["PATCH /api/settings", { bass: 0 }],
  ["PATCH /api/settings?bad", { bass: 11 }],
  ["POST /api/settings/import", { version: 1, settings: { bass: 0 } }],
  ["POST /api/test-url", { url: "tone.wav" }],
  ["POST /api/remote/press", { code: "00FEA857" }],
  ["PUT /api/remote/binding", { code: "20DF40BF", commands: "c=19", repeats: true }],
  ["POST /rc.cgi", "V=50"],
  ["POST /setup.cgi", "B244=50"],
  ...Object.entries(OWNER_FILES).flatMap(([name, text]) => [
    [`GET /api/panel/${name}`],
    [`PUT /api/panel/${name}`, text],
    [`DELETE /api/panel/${name}`],
  ]),
];
/** Their fields are held by other facts, or depend on the machine. */
const UNSHAPED = /settings$|settings\/schema|openapi|sound-cards|commands$|status$/;

/** In this order, each changes something that the status shows, if it ever does. */
const COMMANDS = [
  ..."c=3 c=1 c=2 c=1 c=4 c=5 c=6 c=7 c=30 c=8 c=41 c=40 c=19 c=20 c=16 c=15 c=72 c=71 c=77 c=77".split(" "),
  ..."c=101 c=103 c=102 c=1 c=104 c=104 v=20 V=7 b=-10 t=10 B=-3 r=4&r=2 c=1 R=1 R=0".split(" "),
  ..."v=21 V=101 b=11 t=-11 B=11 r=10 R=2 m=0 m=1 V=9&v=21".split(" "),
  ...["pause", "play", "next", "previous", "stop", "play"].map((type) => ({ type })),
  ...["mute", "shuffle", "repeat", "standby", "sleep"].flatMap((type) =>
    ["toggle", true, false].map((to) => ({ type, to })),
  ),
  ...["volume", "balance", "bass", "treble", "channel", "digit"].map((type) => ({ type, value: 5 })),
  { type: "volume-step", by: -2 },
  { type: "channel-step", by: 3 },
  { type: "channel-step", by: 2, last: 8 },
  { type: "relay", relay: 16, to: "toggle" },
  { type: "message", entry: "next" },
  // One tone only: whether a second is refused depends on how soon the first is heard.
  "c=106",
  { type: "speak-address" },
  "c=105",
];

function controlsOf(status) {
  const names = "transport volume isMuted balance bass treble shuffle repeat channel typedDigits isStandby".split(" ");
  return {
    ...Object.fromEntries(names.map((name) => [name, status[name]])),
    isSleeping: status.sleepRemainingSeconds !== null,
    relays: status.commandedRelays.flatMap((isOn, index) => (isOn ? [index + 1] : [])).join(),
  };
}

function mediaFolder() {
  const folder = tempFolder({ "list.m3u": "tone.wav\n" });
  Bun.spawnSync(["ffmpeg", "-f", "lavfi", "-i", "sine=d=20", `${folder}/tone.wav`]);
  return folder;
}

async function routeFacts(box: Box, caller: string, headers?: Record<string, string>) {
  const facts: Facts = {};
  for (const [route, body] of ROUTES) {
    const answer = await box.ask(route, body, headers);
    const type = answer.headers.get("content-type")?.split(";")[0] ?? "";
    const json = type === "application/json" && !route.startsWith("HEAD") ? await answer.json() : undefined;
    if (json === undefined) await answer.body?.cancel();
    facts[`${route} by ${caller}`] = `${answer.status} ${answer.ok ? type : (json?.code ?? "")}`.trim();
    if (json && caller === "the owner" && !UNSHAPED.test(route)) Object.assign(facts, shapeOf(`${route} `, json));
  }
  return facts;
}

async function settingFacts(box: Box) {
  const facts: Facts = {};
  for (const { name, choices = [], barixCodes = [], ...setting } of await box.json("GET /api/settings/schema")) {
    const { type, min, max, unit, secret } = setting;
    facts[name] = JSON.parse(JSON.stringify({ type, default: setting.default, min, max, unit, secret }));
    if (setting.barix) facts[`${name} for Barix`] = setting.barix;
    for (const choice of choices) facts[`${name} = ${choice}`] = true;
    for (const [key, code] of Object.entries(barixCodes)) facts[`${name} for Barix, ${key}`] = code;
  }
  return facts;
}

async function metricFacts(box: Box) {
  const text = await (await box.ask("GET /metrics")).text();
  const types = [...text.matchAll(/^# TYPE (\w+) (\w+)/gm)].map(([, name, type]) => [name, type]);
  const labels = [...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, pairs]) =>
    [...pairs.matchAll(/(\w+)=("[^"]*")/g)].map(([pair, label]) => [
      `${name}{${name.endsWith("_info") ? label : pair}}`,
      true,
    ]),
  );
  return Object.fromEntries([...types, ...labels]);
}

async function commandFacts(box: Box) {
  const facts: Facts = {};
  let before = controlsOf(await box.json("GET /api/status"));
  for (const [index, command] of COMMANDS.entries()) {
    const isText = typeof command === "string";
    const answer = await box.ask("POST /api/commands", isText ? { text: command } : { commands: [command] });
    const after = controlsOf(await box.json("GET /api/status"));
    const changes = Object.entries(after).filter(([name, value]) => before[name] !== value);
    const key = `${index + 1}. ${isText ? command : Object.values(command).join(" ")}`;
    facts[key] = [answer.status, ...changes.map((change) => change.join("="))].join(" ");
    before = after;
  }
  return facts;
}

async function liveFacts(box: Box) {
  const socket = new WebSocket(`${box.url.replace("http", "ws")}/api/live`);
  const facts: Facts = {};
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    for (const field of Object.keys(message)) facts[`live ${message.type}.${field}`] = true;
  };
  await eventually(() => "live status.type" in facts && "live log.type" in facts);
  await box.json("PATCH /api/settings", { sleep_minutes: 5 });
  await eventually(() => "live settings.type" in facts);
  socket.close();
  return facts;
}

async function applianceFacts(executable: string) {
  const given = { media_dir: mediaFolder(), url1: "missing.wav", url2: "tone.wav", priority_port: freePort() };
  using box = await startBox(executable, tempFolder(), { ...given, sonic_ip: false });
  const isHealthy = async () => (await box.ask("GET /health", undefined, {})).ok;
  const attempt = async (route: string, body: unknown) => (await box.ask(route, body, {})).status;
  await eventually(isHealthy);
  const routes = await routeFacts(box, "anyone, with no password set", {});
  routes["POST /api/password, the first"] = await attempt("POST /api/password", { password: PASSWORD });
  routes["POST /api/password, a second"] = await attempt("POST /api/password", { password: "other" });
  routes["POST /api/session"] = await attempt("POST /api/session", { password: PASSWORD });
  routes["POST /api/session, wrong"] = await attempt("POST /api/session", { password: "other" });
  await box.untilStarted();
  Object.assign(routes, await routeFacts(box, "a stranger", {}), await routeFacts(box, "the owner"));
  await box.json("PATCH /api/settings", { trusted_hosts: "127.0.0.1" });
  Object.assign(routes, await routeFacts(box, "a trusted host", {}), await liveFacts(box));

  const { paths } = await box.json("GET /api/openapi.json");
  const status = await box.json("GET /api/status");
  const jsonOf = (part) => part.content["application/json"].schema;
  const facts = {
    routes,
    settings: await settingFacts(box),
    metrics: await metricFacts(box),
    status: {
      ...shapeOf("status", { ...status, sections: { ...status.sections, usb: undefined } }),
      ...schemaFacts("schema", jsonOf(paths["/api/status"].get.responses[200])),
    },
    commands: {
      ...schemaFacts("", jsonOf(paths["/api/commands"].post.requestBody).properties.commands.items),
      ...(await commandFacts(box)),
    },
  };
  for (const [path, methods] of Object.entries(paths)) {
    for (const method of Object.keys(methods)) routes[`${method.toUpperCase()} ${path} in OpenAPI`] = true;
  }
  // The USB section depends on the machine.
  for (const key of Object.keys(facts.status)) if (key.includes(".usb")) delete facts.status[key];
  facts.commands["c=94 by a trusted host"] = await attempt("POST /api/commands", { text: "c=94" });
  facts.commands["c=94 leaves a password"] = (await box.json("POST /api/commands", { text: "c=94" })).hasPassword;
  facts.commands["a password after c=94"] = await attempt("POST /api/password", { password: PASSWORD });
  facts.commands["c=99"] = (await box.ask("POST /api/commands", { text: "c=99" })).status;
  return facts;
}

async function commandLineFacts(executable: string) {
  const options = { cwd: mediaFolder(), env: new VirtualCard().env };
  const facts: Facts = {};
  const lines = ["--version", "--help", "-h", "help", "--help settings", "", "none", "play", "serve", "check list.m3u"]
    .concat("check none.m3u", "probe none.wav", "probe tone.wav --none 1", "probe tone.wav --set volume=101")
    .concat(
      "probe --wav out.wav --seconds=0.1 --set volume=80 -- tone.wav",
      "discover 127.0.0.1 --port N --seconds 0.1",
    );
  for (const line of lines) {
    const args = line.replace(/\bN\b/, String(freePort())).split(" ").filter(Boolean);
    const { code, stdout } = await run([executable, ...args], options);
    facts[`exit code of "${line}"`] = code;
    if (stdout.startsWith("{")) Object.assign(facts, shapeOf(`probe with exit code ${code} `, JSON.parse(stdout)));
  }
  facts["--wav writes its file"] = existsSync(`${options.cwd}/out.wav`);
  for (const command of ["play", "serve", "probe", "check", "discover", "demo"]) {
    const { stdout } = await run([executable, command, "--help"], options);
    for (const [flag] of stdout.split("\n")[0].matchAll(/--\w+/g)) facts[`${command} ${flag} in the help`] = true;
  }
  const play = "play out.wav --device card --buffer 100 --set repeat=off";
  facts[`exit code of "${play}"`] = (await run([executable, ...play.split(" ")], options)).code;

  const port = freePort();
  using demo = new Background([executable, "demo", "--device", "card", "--set", `http_port=${port}`], options);
  const url = `http://127.0.0.1:${port}/api/demo`;
  Object.assign(facts, shapeOf("GET /api/demo ", await eventually(async () => (await fetch(url)).json())));
  for (const action of ["kill", "hang", "silence", "restore", "page"]) {
    facts[`POST /api/demo ${action}`] = (await fetch(url, { method: "POST", body: JSON.stringify({ action }) })).status;
  }
  facts["exit code of demo at SIGTERM"] = await demo.stop();
  return facts;
}

export async function interfaceOf(executable: string): Promise<Record<string, Facts>> {
  const [appliance, commandLine] = await Promise.all([applianceFacts(executable), commandLineFacts(executable)]);
  return { ...appliance, "command line": commandLine };
}
