import type { Connection } from "../connection.ts";
import { CookieJar } from "./cookies.ts";

/** One for the list, one for the segments and one for the keys. */
const MAX_IDLE_CONNECTIONS = 3;

/** What a run of related requests shares: cookies, and connections, since each TLS handshake costs CPU and 5 kB. */
export class HttpSession {
  private idle: { readonly route: string; readonly connection: Connection }[] = [];
  private isClosed = false;

  constructor(readonly cookies: CookieJar = new CookieJar()) {}

  take(route: string): Connection | undefined {
    this.idle = this.idle.filter(({ connection }) => connection.isOpen);
    const index = this.idle.findLastIndex((entry) => entry.route === route);
    return index < 0 ? undefined : this.idle.splice(index, 1)[0]?.connection;
  }

  keep(route: string, connection: Connection): void {
    this.idle.push({ route, connection });
    if (this.isClosed || this.idle.length > MAX_IDLE_CONNECTIONS) this.idle.shift()?.connection.close();
  }

  close(): void {
    this.isClosed = true;
    for (const { connection } of this.idle.splice(0)) connection.close();
  }
}
