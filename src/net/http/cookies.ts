import { RecentMap } from "../../common/recent-map.ts";

/** Stream hosts set two or three; these keep a request under the 8 kB that servers commonly accept. */
const MAX_COOKIES = 32;
const MAX_COOKIE_BYTES = 4096;

interface Cookie {
  readonly pair: string;
  readonly domain: string;
  readonly coversSubdomains: boolean;
  readonly path: string;
  readonly isSecure: boolean;
}

const isUnder = (host: string, domain: string): boolean => host.endsWith(`.${domain}`) && !/^[\d.]+$/.test(host);

function matches({ domain, coversSubdomains, path, isSecure }: Cookie, url: URL): boolean {
  return (
    (url.hostname === domain || (coversSubdomains && isUnder(url.hostname, domain))) &&
    `${url.pathname}/`.startsWith(path.endsWith("/") ? path : `${path}/`) &&
    (!isSecure || url.protocol === "https:")
  );
}

/**
 * The cookies of one opening of a stream, in which CDNs keep their tokens. Values go back byte for byte. Dates are
 * ignored, since the box's clock may be wrong and the jar is short-lived.
 */
export class CookieJar {
  private readonly cookies = new RecentMap<string, Cookie>(MAX_COOKIES);

  store(url: URL, setCookie: string): void {
    const [pair = "", ...rest] = setCookie.split(";").map((part) => part.trim());
    if (pair.indexOf("=") < 1 || pair.length > MAX_COOKIE_BYTES || /[\0\r]/.test(pair)) return;
    const attribute = (name: string): string | undefined =>
      rest.findLast((part) => `${part}=`.toLowerCase().startsWith(`${name}=`))?.slice(name.length + 1);
    const named = attribute("domain")?.replace(/^\./, "").toLowerCase();
    const domain = named || url.hostname;
    if (domain !== url.hostname && !(domain.includes(".") && isUnder(url.hostname, domain))) return;
    const path = attribute("path")?.match(/^\/.*/)?.[0] ?? url.pathname.replace(/[^/]*$/, "");
    const key = `${domain} ${path} ${pair.split("=", 1)[0]}`;
    this.cookies.delete(key);
    if (Number(attribute("max-age") || 1) <= 0) return;
    this.cookies.set(key, {
      pair,
      domain,
      coversSubdomains: !!named,
      path,
      isSecure: attribute("secure") !== undefined,
    });
  }

  /** The value of the `Cookie` header, or empty. */
  headerFor(url: URL): string {
    const matching = [...this.cookies.values()].filter((cookie) => matches(cookie, url));
    return matching.map(({ pair }) => pair).join("; ");
  }
}
