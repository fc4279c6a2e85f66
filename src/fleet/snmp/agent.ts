/// <reference path="./net-snmp.d.ts" />
import snmp, { type Agent, type Message, type Peer, type Sender } from "net-snmp";
import type { FeatureContext } from "../../device/features/feature.ts";
import { type Asker, serveUdp } from "../udp-service.ts";
import { engineBootsOf, engineNow, stampTime } from "./engine.ts";
import { type MessageCounts, mib2Objects } from "./mib-2.ts";
import { ObjectTable, respond } from "./respond.ts";
import { isForEngine, userOf, withoutSocket } from "./security.ts";
import { streamObjects } from "./stream-objects.ts";

/** The burst is several walks of the whole tree, one object at a time. */
const REQUEST_RATE = { burst: 1_000, perSecond: 100 };
/** One Ethernet frame, which holds a request for some seventy objects. */
const MAX_REQUEST_BYTES = 1_472;
/** A walk then reads the kernel's files once, and not for each object. */
const TABLE_KEPT_MS = 250;
/** The library leaves buffers behind for each request: 25 MB in a flood, before the runtime collects by itself. */
const REQUESTS_PER_COLLECTION = 100;
/** usmStatsNotInTimeWindows. */
const NOT_IN_TIME_WINDOW = "2";
/** The flags of a report from which the manager learns our time: signed, and not encrypted. */
const AUTHENTICATED_ONLY = 1;

function tableSource({ device, subscribe }: FeatureContext, counts: MessageCounts): () => ObjectTable {
  let kept: { readonly table: ObjectTable; readonly madeAtMs: number } | null = null;
  subscribe(() => {
    kept = null;
  });
  return () => {
    const nowMs = device.clock.nowMs();
    if (kept === null || nowMs - kept.madeAtMs > TABLE_KEPT_MS) {
      const status = device.status();
      const objects = [...mib2Objects(status, device.settings(), counts), ...streamObjects(device, status)];
      kept = { table: new ObjectTable(objects), madeAtMs: nowMs };
    }
    return kept.table;
  };
}

/** The library decodes, checks and encodes the messages, and we answer them. */
function createAgent(engineID: Buffer, table: () => ObjectTable): Agent {
  const agent = snmp.createAgent({ engineID, dgramModule: withoutSocket() }, () => {});
  function answer(sender: Sender, message: Message, peer: Peer): void {
    // The library lets the nameless user of v3's discovery through.
    if (message.version === snmp.Version3 && !message.user?.name) return;
    if (message.msgGlobalData && !stampTime(message, agent.engine)) {
      message.msgGlobalData.msgFlags = AUTHENTICATED_ONLY;
      const report = message.createReportResponseMessage(agent.engine, "", NOT_IN_TIME_WINDOW);
      agent.sendResponse(sender, peer, message, report.pdu);
      return;
    }
    const response = Object.assign(message.pdu.getResponsePduForRequest(), respond(table(), message));
    agent.sendResponse(sender, peer, message, response);
  }
  return Object.assign(agent, {
    getRequest: answer,
    getNextRequest: answer,
    getBulkRequest: answer,
    setRequest: answer,
  });
}

export async function startAgent(context: FeatureContext): Promise<void> {
  const { device } = context;
  const settings = device.settings();
  const boots = await engineBootsOf(device);
  const user = userOf(settings);
  const counts = { received: 0, sent: 0 };
  const agent = createAgent(engineNow(device, boots).engineID, tableSource(context, counts));
  const authorizer = agent.getAuthorizer();
  if (settings.snmp_community !== "") authorizer.addCommunity(settings.snmp_community);

  /** The ID changes too, where the network port comes after the start. */
  function followEngine(): void {
    const { engineID: before } = agent.engine;
    Object.assign(agent.engine, engineNow(device, boots));
    if (!before.equals(agent.engine.engineID)) report();
  }

  function receive(datagram: Buffer, asker: Asker): void {
    if (++counts.received % REQUESTS_PER_COLLECTION === 0) Bun.gc(true);
    if (user) followEngine();
    if (user && isForEngine(datagram, agent.engine.engineID)) authorizer.addUser(user);
    else authorizer.deleteUser(settings.snmp_user);
    const send = (bytes: Buffer): void => {
      counts.sent++;
      asker.answer(bytes);
    };
    try {
      agent.onMsg({ send }, datagram, asker);
    } catch {
      // It asks for something that cannot be written back, such as an OID of one number.
    }
  }

  function report(): void {
    if (user) context.report(`${listening}, with the engine ID 0x${agent.engine.engineID.toHex()}`);
    else if (settings.snmp_user === "") context.report(listening);
    else context.reportProblem("snmp_user is refused until snmp_auth_password is set");
  }

  const listening = await serveUdp(context, {
    address: settings.bind_address,
    port: settings.snmp_port,
    rate: REQUEST_RATE,
    maxBytes: MAX_REQUEST_BYTES,
    receive,
  });
  report();
}
