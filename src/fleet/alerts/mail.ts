import MailComposer from "nodemailer/lib/mail-composer";
import SmtpConnection from "nodemailer/lib/smtp-connection";
import { within } from "../../common/deadline.ts";
import { messageOf } from "../../common/fault.ts";
import { NO_ADDRESS } from "../../common/host-identity.ts";
import type { Device } from "../../device/device.ts";
import { hostAndPort } from "../../device/features/networking.ts";
import { authorities } from "../../net/authorities.ts";
import { type Notice, Rejection } from "./alert.ts";
import { type MailAccount, mailAccountOf } from "./mail-account.ts";

/** For the whole exchange. Some servers hold their greeting back for a while, to put spammers off. */
const DEADLINE_MS = 30_000;
const MAX_QUOTE_CHARS = 200;

const ADVICE: Readonly<Record<string, string>> = {
  EAUTH: "check the account and its password",
  EDNS: "check the server's name",
  EENVELOPE: "check the addresses, and whether the server wants a password",
  ETLS: "check the port and the encryption",
};

function compose(
  { headline, text, box, address, time }: Notice,
  { from, to }: MailAccount,
  port: number,
): Promise<Buffer> {
  const link = address === NO_ADDRESS || port === 0 ? "" : `\nThe box: http://${hostAndPort(address, port)}/\n`;
  return new MailComposer({
    from: { name: `Steadycast ${box}`, address: from },
    to: to.map((recipient) => ({ name: "", address: recipient })),
    subject: headline,
    text: `${text}\n${link}`,
    date: time,
    // So that no holiday notice comes back (RFC 3834).
    headers: { "Auto-Submitted": "auto-generated" },
  })
    .compile()
    .build();
}

/** Resolves with the addresses that were refused. */
function submit(connection: SmtpConnection, account: MailAccount, message: Buffer): Promise<readonly string[]> {
  const { user, password, from, to } = account;
  return new Promise((resolve, reject) => {
    const send = (): void =>
      connection.send({ from, to: [...to] }, message, (error, info) =>
        error ? reject(error) : resolve(info.rejected),
      );
    connection.on("error", reject);
    connection.once("end", () => reject(new Error("it hung up")));
    connection.connect((failure) => {
      if (failure) reject(failure);
      else if (password === "") send();
      else connection.login({ user, pass: password }, (error) => (error ? reject(error) : send()));
    });
  });
}

function explained(error: unknown, { host, port }: MailAccount): Error {
  const { code, responseCode = 0 }: { code?: string; responseCode?: number } = Object(error);
  const said = messageOf(error).slice(0, MAX_QUOTE_CHARS).trim();
  const advice = /certificate/i.test(said) ? "check the server's name, or set ca_file" : ADVICE[code ?? ""];
  const text = `${hostAndPort(host, port)}: ${said} (${advice ?? "check the server and its port"})`;
  return responseCode >= 500 ? new Rejection(text, code === "EMESSAGE" ? "alert" : "sender") : new Error(text);
}

export async function sendMail(notice: Notice, device: Device, signal: AbortSignal): Promise<string> {
  const settings = device.settings();
  const account = mailAccountOf(settings);
  const { host, port, security } = account;
  const message = await compose(notice, account, settings.http_port);
  const { ca } = await authorities(settings.ca_file);
  const connection = new SmtpConnection({
    ...{ host, port, name: `${notice.box}.local`, tls: { ca } },
    ...{ secure: security === "tls", requireTLS: security === "starttls", ignoreTLS: security === "none" },
  });
  const late = (): Error => new Error(`no answer within ${DEADLINE_MS / 1000} s`);
  try {
    const deadline = { clock: device.clock, limitMs: DEADLINE_MS, signal, late };
    const refused = await within(submit(connection, account, message), deadline);
    connection.quit();
    const reached = account.to.filter((address) => !refused.includes(address)).join(", ");
    return refused.length === 0 ? reached : `${reached}, but ${host} refused ${refused.join(", ")}`;
  } catch (error) {
    throw explained(error, account);
  } finally {
    connection.close();
  }
}
