import snmp, { type Engine, type Options, type Sender, type Session, type User, type Varbind } from "net-snmp";
import { messageOf } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { systemResolver } from "../../net/resolve-host.ts";
import { listEntries } from "../../settings/control.ts";
import { trapReceiver } from "../../settings/fleet.ts";
import type { Settings } from "../../settings/table.ts";
import { type Outbox, retryingOutbox } from "../outbox.ts";
import { onStreamChange, type StreamNumber, streamFacts } from "../stream-facts.ts";
import { engineBootsOf, engineNow, stampTime } from "./engine.ts";
import { userOf, withoutSocket } from "./security.ts";
import { STREAMING_CLIENT, streamNumberObject } from "./stream-objects.ts";
import { hundredths } from "./values.ts";

const TRAP_PORT = 162;
/** As the MIB numbers them. */
const TRAP_NUMBERS = { start: 1, stop: 2, silence: 3, sound: 4 } as const;

interface Trap {
  readonly kind: keyof typeof TRAP_NUMBERS | "cold start";
  readonly uptimeSeconds: number;
  readonly varbinds: readonly Varbind[];
}

/** The receivers that each box has told of its start. A change of another setting is no cold start. */
const greeted = new WeakMap<Device, string>();

function trapVersion({ snmp_trap_version: version, snmp_community: community }: Settings): string {
  return version !== "auto" ? version : community === "" ? "3" : "1";
}

/** The library gives every trap the time 0, which a receiver that keeps time refuses from 150 s on. */
function v3Session(user: User, options: Options, engine: Engine): Session {
  const session = snmp.createV3Session("", user, options);
  const send = session.send.bind(session);
  session.send = (request, isUnanswered) => {
    stampTime(request.message, engine);
    send(request, isUnanswered);
  };
  return session;
}

function openSession(device: Device, boots: number, send: Sender["send"]): Session {
  const settings = device.settings();
  const version = trapVersion(settings);
  const engine = engineNow(device, boots);
  const options = { engineID: engine.engineID, dgramModule: withoutSocket({ send }) };
  const user = userOf(settings);
  if (version === "3" && user) return v3Session(user, options, engine);
  if (version === "3") throw new Error("traps of version 3 need snmp_user and snmp_auth_password");
  if (settings.snmp_community === "") throw new Error(`traps of version ${version} need snmp_community`);
  const number = version === "1" ? snmp.Version1 : snmp.Version2c;
  return snmp.createSession("", settings.snmp_community, { ...options, version: number });
}

async function encode(device: Device, { kind, uptimeSeconds, varbinds }: Trap): Promise<Buffer> {
  const boots = await engineBootsOf(device);
  // Version 1 sends the enterprise and the number apart, and its receiver puts the 0 between them.
  const base = trapVersion(device.settings()) === "1" ? STREAMING_CLIENT : `${STREAMING_CLIENT}.0`;
  const type = kind === "cold start" ? snmp.TrapType.ColdStart : `${base}.${TRAP_NUMBERS[kind]}`;
  // For 0, the library would take the uptime of the process.
  const options = { upTime: hundredths(uptimeSeconds) || 1, agentAddr: device.status().network.address };
  return new Promise((resolve, reject) => openSession(device, boots, resolve).trap(type, varbinds, options, reject));
}

async function sendTo({ device, signal }: FeatureContext, receiver: URL, bytes: Buffer): Promise<void> {
  const addresses = await systemResolver.resolve(receiver.hostname, device.clock, signal);
  // Nothing tells whether a trap arrived, and receivers listen on IPv4 unless told otherwise.
  const address = addresses.find((candidate) => !candidate.includes(":")) ?? addresses[0] ?? "";
  const socket = await Bun.udpSocket({ hostname: address.includes(":") ? "::" : "0.0.0.0" });
  try {
    socket.send(bytes, Number(receiver.port || TRAP_PORT), address);
  } catch (error) {
    throw new Error(`cannot send to ${receiver.host}: ${messageOf(error)}`);
  } finally {
    socket.close();
  }
}

/** One for each receiver, so that a name that does not resolve holds up no other. */
function outboxesOf(context: FeatureContext, list: string): Outbox<Trap>[] {
  const receivers = listEntries(list).flatMap((entry) => trapReceiver(entry) ?? []);
  const failing = new Set<URL>();
  return receivers.map((receiver) =>
    retryingOutbox(context, async (trap: Trap) => {
      failing.add(receiver);
      await sendTo(context, receiver, await encode(context.device, trap));
      failing.delete(receiver);
      if (failing.size === 0) context.report(`sending to ${list}`);
    }),
  );
}

export function startTraps(context: FeatureContext): void {
  const { device } = context;
  // Throws now, and not at the first trap, if the version lacks its credentials.
  openSession(device, 0, () => {});
  const list = device.settings().snmp_trap_receiver;
  const outboxes = outboxesOf(context, list);
  function send(kind: Trap["kind"], stream?: StreamNumber): void {
    const varbinds = stream === undefined ? [] : streamNumberObject(stream);
    for (const outbox of outboxes) outbox.add({ kind, uptimeSeconds: device.status().uptimeSeconds, varbinds });
  }
  if (greeted.get(device) !== list) send("cold start");
  greeted.set(device, list);
  onStreamChange(context, send);
  context.subscribe((event) => {
    if (event.type === "silence") send(event.isSilent ? "silence" : "sound", streamFacts(device.status()).stream);
  });
}
