import type { Socket, SocketHandler } from "bun";
import { within } from "../common/deadline.ts";
import { ErrorCode, Fault } from "../common/fault.ts";
import { printable } from "../common/printable.ts";
import { authorities } from "./authorities.ts";
import { Connection } from "./connection.ts";
import type { NetContext } from "./context.ts";

/** Two round trips and the arithmetic, with room for lost packets. */
const HANDSHAKE_WAIT_MS = 6_000;
/** A CDN's certificate lists hundreds of names. */
const MAX_NAMES_CHARS = 120;
const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_GET_ISSUER|UNABLE_TO_VERIFY_LEAF|CERT_UNTRUSTED/;

interface Circumstances {
  readonly host: string;
  readonly timeFloorMs: number;
  readonly caProblem: string;
}

function dateOf(time: string | number | undefined): string {
  const date = new Date(time ?? Number.NaN);
  return Number.isNaN(date.getTime()) ? "an unknown date" : date.toISOString().slice(0, 10);
}

function explain(socket: Socket<Connection>, error: NodeJS.ErrnoException | null, about: Circumstances): string {
  const { code = "", message = "no reason given" } = error ?? {};
  const { valid_from: from, valid_to: to, subjectaltname: names = "none given" } = socket.getPeerCertificate() ?? {};
  const subject = `the certificate of ${about.host}`;
  const today = `this box's date is ${dateOf(Date.now())}`;
  if (!to) return `the TLS handshake with ${about.host} failed (${message}): if the port is plain HTTP, use http://`;
  if (code === "CERT_NOT_YET_VALID") {
    const verdict = Date.now() < about.timeFloorMs ? "clock not set" : "clock not set, or the certificate is early";
    return `${verdict}: ${today}, and ${subject} is not yet valid (from ${dateOf(from)})`;
  }
  if (code === "CERT_HAS_EXPIRED") {
    const what =
      Date.parse(to) < Date.now() ? `${subject} expired on ${dateOf(to)}` : `an issuer of ${subject} expired`;
    return `${what}; ${today}`;
  }
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID")
    return `${subject} is for another name (${names.slice(0, MAX_NAMES_CHARS)})`;
  if (!UNTRUSTED.test(code)) return `${subject} was refused: ${message}`;
  return `${subject} is not trusted (${message}): ${about.caProblem || "add its authority with ca_file"}`;
}

/** Encrypts a connection, and checks that the certificate is for `url`. After a failure, close the plain one. */
export async function secure(
  plain: Connection,
  url: URL,
  context: NetContext,
  signal: AbortSignal,
): Promise<Connection> {
  const { host } = url;
  const { caFile, timeFloorMs } = context.options();
  const { clock } = context;
  const unread = (): Fault => new Fault(ErrorCode.tls, "the certificate authorities cannot be read: check ca_file");
  const { ca, problem } = await within(authorities(caFile), {
    clock,
    limitMs: HANDSHAKE_WAIT_MS,
    signal,
    late: unread,
  });
  const connection = new Connection(host);
  const done = Promise.withResolvers<Connection>();
  const fail = (reason: string): void => done.reject(new Fault(ErrorCode.tls, printable(reason)));
  const socket: SocketHandler<Connection> = {
    ...Connection.handlers,
    handshake(encrypted, _success, error): void {
      if (encrypted.authorized && !error) done.resolve(connection);
      else fail(explain(encrypted, error, { host, timeFloorMs, caProblem: problem }));
    },
  };
  const closed = (): void => fail(`${host} hung up on the TLS handshake: if the port is plain HTTP, use http://`);
  const ignore = (): void => {};
  connection.listen({ push: ignore, end: closed });
  plain.listen({ push: ignore, end: ignore });
  const tls = { serverName: url.hostname.replace(/^\[|[\].]$/g, ""), ca, rejectUnauthorized: true };
  if (plain.isOpen && plain.socket) connection.socket = plain.socket.upgradeTLS({ data: connection, tls, socket })[1];
  else closed();
  const late = (): Fault => new Fault(ErrorCode.tls, `${host} did not answer the TLS handshake`);
  return within(done.promise, { clock, limitMs: HANDSHAKE_WAIT_MS, signal, late }).catch((thrown) => {
    connection.close();
    throw thrown;
  });
}
