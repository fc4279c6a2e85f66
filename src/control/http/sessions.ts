import { RecentMap } from "../../common/recent-map.ts";
import type { Device } from "../../device/device.ts";
import type { Visit } from "../../device/features/route.ts";

const MAX_SESSIONS = 64;
/** Since the last request: a working day, so that a page left open on a shop's computer does not stay open for ever. */
const IDLE_MS = 12 * 3_600_000;

interface Session {
  /** A new password ends every session. */
  readonly passwordHash: string;
  readonly usedMs: number;
}

/** Cookies ignore the port, yet several boxes may be reached through one router's forwarded ports. */
function cookieName({ url }: Visit): string {
  return `steadycast_${url.protocol === "https:" ? "s" : ""}${url.port}`;
}

function tokenOf(visit: Visit): string {
  const cookies = visit.request.headers.get("cookie");
  return (cookies && new Bun.CookieMap(cookies).get(cookieName(visit))) ?? "";
}

function cookie(visit: Visit, token: string): string {
  const flags = `${visit.url.protocol === "https:" ? "; Secure" : ""}${token === "" ? "; Max-Age=0" : ""}`;
  return `${cookieName(visit)}=${token}; Path=/; HttpOnly; SameSite=Strict${flags}`;
}

/** Who is signed in on the web UI. Kept in memory only. */
export class Sessions {
  private readonly sessions = new RecentMap<string, Session>(MAX_SESSIONS);

  constructor(private readonly device: Device) {}

  /** Returns the value for `Set-Cookie`. */
  open(visit: Visit): string {
    const token = crypto.getRandomValues(new Uint8Array(24)).toHex();
    this.touch(token);
    return cookie(visit, token);
  }

  /** Returns the value for `Set-Cookie`. */
  close(visit: Visit): string {
    this.sessions.delete(tokenOf(visit));
    return cookie(visit, "");
  }

  has(visit: Visit): boolean {
    const token = tokenOf(visit);
    const session = this.sessions.get(token);
    if (session?.passwordHash !== this.device.settings().password) return false;
    if (this.device.clock.nowMs() - session.usedMs > IDLE_MS) return false;
    this.touch(token);
    return true;
  }

  private touch(token: string): void {
    this.sessions.set(token, { passwordHash: this.device.settings().password, usedMs: this.device.clock.nowMs() });
  }
}
