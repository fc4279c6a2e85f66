import { ErrorCode, Fault } from "../../common/fault.ts";

/** An `http`, `https`, `icy` or `icyx` URL, with the last two spelt `http`. Null for anything else. */
export function parseHttpUrl(text: string, base?: URL): URL | null {
  const url = URL.parse(text.trim().replace(/^icyx?:/i, "http:"), base?.href);
  return url?.protocol === "http:" || url?.protocol === "https:" ? url : null;
}

/** Secrets stay with their origin, and with its upgrade to HTTPS on the standard ports. */
export function mayKnowSecretsOf(source: URL, target: URL): boolean {
  const isUpgrade = target.protocol === "https:" && target.host === source.host && target.port === "";
  return isUpgrade || target.origin === source.origin;
}

export function withCredentialsOf(source: URL, target: URL): URL {
  if (target.username || target.password || !mayKnowSecretsOf(source, target)) return target;
  const url = new URL(target);
  url.username = source.username;
  url.password = source.password;
  return url;
}

/** The value of an `Authorization` header, if the URL has credentials. A stray `%` stands for itself. */
export function basicCredentials({ username, password }: URL): string | null {
  if (!username && !password) return null;
  const toByte = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  return `Basic ${btoa(`${username}:${password}`.replace(/%([0-9a-f]{2})/gi, toByte))}`;
}

export function portOf(url: URL): number {
  return Number(url.port || (url.protocol === "https:" ? 443 : 80));
}

export function parseProxyUrl(setting: string): URL | null {
  if (!setting) return null;
  const url = URL.parse(setting.includes("://") ? setting : `http://${setting}`);
  if (url?.protocol !== "http:") throw new Fault(ErrorCode.badUrl, "proxy_url must look like http://HOST:PORT");
  return url;
}
