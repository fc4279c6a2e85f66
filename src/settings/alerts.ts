import { listEntries } from "./control.ts";
import type { SettingGroup } from "./definition.ts";
import { serverUrl, webUrl } from "./fleet.ts";

const MAX_RECIPIENTS = 10;
/** What RFC 5321 allows, but for quoted names and address literals. */
const MAIL_ADDRESS = /^[^\s@<>()[\]\\,;:"]{1,64}@[\p{L}\d]([\p{L}\d.-]{0,251}[\p{L}\d])?$/u;

const TEXT = { type: "text", default: "" } as const;
/** Whoever knows such a URL can post to it. */
const SECRET_URL = {
  ...TEXT,
  secret: true,
  check: (text: string) => (webUrl(text.trim()) ? null : "must look like https://HOST/PATH"),
  tidy: (text: string) => text.trim(),
} as const;

/** Mail programs put semicolons between them. */
export function mailAddresses(text: string): string[] {
  return listEntries(text.replaceAll(";", ","));
}

/** Null unless it is `HOST` or `HOST:PORT`. */
export function mailServer(text: string): URL | null {
  return /[/@?#]/.test(text) ? null : serverUrl(text, "smtp");
}

function checkRecipients(text: string): string | null {
  const addresses = mailAddresses(text);
  const isGood = addresses.length > 0 && addresses.every((address) => MAIL_ADDRESS.test(address));
  return isGood && addresses.length <= MAX_RECIPIENTS
    ? null
    : `must list up to ${MAX_RECIPIENTS} addresses, such as anna@shop.example`;
}

export const ALERT_SETTINGS = {
  alert_after_seconds: {
    type: "integer",
    min: 0,
    max: 86_400,
    default: 60,
    unit: "s",
    help: "How long trouble must last before an alert is sent.",
  },
  alert_mail_to: { ...TEXT, check: checkRecipients, help: "The addresses that get alerts by mail. Empty is off." },
  alert_mail_server: {
    ...TEXT,
    check: (text) => (mailServer(text) ? null : "must be HOST or HOST:PORT, such as smtp.shop.example:587"),
    help: "The server for outgoing mail, as HOST or HOST:PORT. The port is 587 unless given. With a large provider such as Gmail, it can stay empty.",
  },
  alert_mail_user: { ...TEXT, help: "The account that sends the mail. Empty is the first address that gets it." },
  alert_mail_password: {
    ...TEXT,
    secret: true,
    help: "That account's password. Most large providers want an app password. Empty does not sign in.",
  },
  alert_mail_from: {
    ...TEXT,
    advanced: true,
    check: (text) => (MAIL_ADDRESS.test(text) ? null : "must be an address, such as radio@shop.example"),
    help: "The sender's address. Empty is the account, or else the first address that gets the mail.",
  },
  alert_mail_security: {
    type: "choice",
    default: "auto",
    choices: ["auto", "tls", "starttls", "none"],
    advanced: true,
    help: "auto is TLS on port 465, and elsewhere STARTTLS where it is offered. Only none sends a password unencrypted.",
  },
  alert_webhook_url: {
    ...SECRET_URL,
    help: "Gets each alert as a POST of JSON with a text field, as chat rooms take it. Empty is off.",
  },
  heartbeat_url: {
    ...SECRET_URL,
    help: "Is fetched regularly, so that another service can notice a box that is off. It may hold $MAC$ and $NAME$. Empty is off.",
  },
  heartbeat_minutes: {
    type: "decimal",
    min: 0.01,
    max: 1440,
    default: 5,
    unit: "min",
    help: "The time between heartbeats.",
  },
} as const satisfies SettingGroup;
