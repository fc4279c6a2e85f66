import type { Socket, SocketHandler } from "bun";
import { ErrorCode, Fault, messageOf } from "../../common/fault.ts";
import type { SourceContext } from "../track.ts";
import { Connection } from "./connection.ts";
import { within } from "./deadline.ts";

/** Two round trips and the arithmetic, with room for lost packets. */
const HANDSHAKE_WAIT_MS = 6_000;

const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_GET_ISSUER|UNABLE_TO_VERIFY_LEAF|CERT_UNTRUSTED/;

function dateOf(time: string | number | undefined): string {
  const date = new Date(time ?? Number.NaN);
  return Number.isNaN(date.getTime()) ? "an unknown date" : date.toISOString().slice(0, 10);
}

function explain(error: NodeJS.ErrnoException, socket: Socket<Connection>, host: string, timeFloorMs: number): string {
  const { code = "", message } = error;
  const certificate = socket.getPeerCertificate() ?? {};
  const subject = `the certificate of ${host}`;
  const today = `this box's date is ${dateOf(Date.now())}`;
  if (code === "CERT_NOT_YET_VALID") {
    const verdict = Date.now() < timeFloorMs ? "clock not set" : "clock not set, or the certificate is early";
    return `${verdict}: ${today}, and ${subject} is not yet valid (from ${dateOf(certificate.valid_from)})`;
  }
  if (code === "CERT_HAS_EXPIRED") {
    const isLeaf = Date.parse(certificate.valid_to) < Date.now();
    return `${isLeaf ? `${subject} expired on ${dateOf(certificate.valid_to)}` : `an issuer of ${subject} has expired`}; ${today}`;
  }
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return `${subject} is for another name (${(certificate.subjectaltname ?? "none given").slice(0, 200)})`;
  }
  if (UNTRUSTED.test(code)) return `${subject} is not trusted (${message}): add its authority with ca_file`;
  if (certificate.valid_to) return `${subject} was refused: ${message}`;
  return `the TLS handshake with ${host} failed (${message}): if the port speaks plain HTTP, use http://`;
}

/** Naming any authority replaces the built-in ones, so they are named too. */
async function authorities(caFile: string): Promise<string[] | undefined> {
  if (!caFile) return undefined;
  const pem = await Bun.file(caFile)
    .text()
    .catch((thrown) => {
      throw new Fault(ErrorCode.tls, `cannot read ca_file: ${messageOf(thrown)}`);
    });
  return [...(await import("node:tls")).rootCertificates, pem];
}

/** Encrypts a connection, and checks that its certificate is for `url`. The plain connection is the caller's to close on failure. */
export async function secure(
  plain: Connection,
  url: URL,
  context: SourceContext,
  signal: AbortSignal,
): Promise<Connection> {
  const { caFile, timeFloorMs } = context.options();
  const ca = await authorities(caFile);
  const connection = new Connection(url.host);
  const done = Promise.withResolvers<Connection>();
  const fail = (reason: string): void => done.reject(new Fault(ErrorCode.tls, reason));
  const socket: SocketHandler<Connection> = {
    ...Connection.handlers,
    handshake(tls, _success, error): void {
      if (tls.authorized && !error) done.resolve(connection);
      else fail(explain(error ?? new Error("no reason given"), tls, url.host, timeFloorMs));
    },
  };
  const closed = (): void => fail(`${url.host} closed the connection during the TLS handshake: is it an https port?`);
  const ignore = (): void => {};
  connection.listen({ push: ignore, end: closed });
  plain.listen({ push: ignore, end: ignore });
  const tls = { serverName: url.hostname.replace(/^\[|[\].]$/g, ""), ca, rejectUnauthorized: true };
  if (plain.isOpen && plain.socket) connection.socket = plain.socket.upgradeTLS({ data: connection, tls, socket })[1];
  else closed();
  const late = (): Fault => new Fault(ErrorCode.tls, `${url.host} did not answer the TLS handshake`);
  return within(done.promise, { clock: context.clock, limitMs: HANDSHAKE_WAIT_MS, signal, late }).catch((thrown) => {
    connection.close();
    throw thrown;
  });
}
