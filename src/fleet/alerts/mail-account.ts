import wellKnown from "nodemailer/lib/well-known";
import { mailAddresses, mailServer } from "../../settings/alerts.ts";
import type { Settings } from "../../settings/table.ts";
import { Rejection } from "./alert.ts";

/** RFC 8314. */
const PORTS = { starttls: 587, tls: 465 } as const;

export interface MailAccount {
  readonly host: string;
  readonly port: number;
  /** `offered`: STARTTLS where the server has it. */
  readonly security: "tls" | "starttls" | "offered" | "none";
  readonly user: string;
  readonly password: string;
  readonly from: string;
  readonly to: readonly string[];
}

function serverOf({ alert_mail_server, alert_mail_security }: Settings, user: string): { host: string; port: number } {
  const usualPort = alert_mail_security === "tls" ? PORTS.tls : PORTS.starttls;
  const given = mailServer(alert_mail_server);
  if (given) return { host: given.hostname.replace(/^\[|\]$/g, ""), port: Number(given.port) || usualPort };
  const domain = user.slice(user.lastIndexOf("@") + 1).toLowerCase();
  // The list also answers to its own names for the providers, which are nobody's domain.
  const provider = (domain.includes(".") && wellKnown(domain)) || {};
  if (provider.host) return { host: provider.host, port: Number(provider.port) || usualPort };
  throw new Rejection(`the mail server of ${domain} is not known: enter it`, "sender");
}

/** Fills in what the owner has left empty. */
export function mailAccountOf(settings: Settings): MailAccount {
  const { alert_mail_security: chosen, alert_mail_password: password } = settings;
  const to = mailAddresses(settings.alert_mail_to);
  const user = settings.alert_mail_user || (to[0] ?? "");
  const from = settings.alert_mail_from || (user.includes("@") ? user : (to[0] ?? ""));
  const { host, port } = serverOf(settings, user);
  const automatic = port === PORTS.tls ? "tls" : password === "" ? "offered" : "starttls";
  return {
    host,
    port,
    security: chosen === "auto" ? automatic : (chosen as MailAccount["security"]),
    user,
    password,
    from,
    to,
  };
}
