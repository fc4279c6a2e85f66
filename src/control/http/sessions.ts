import { RecentMap } from "../../common/recent-map.ts";
import type { Role } from "../../device/access/access.ts";
import type { Device } from "../../device/device.ts";
import type { Visit } from "../../device/features/route.ts";

const MAX_SESSIONS = 64;
/** Since the last request: a working day, so that a page left open on a shop's computer does not stay open for ever. */
const IDLE_MS = 12 * 3_600_000;

interface Session {
  readonly role: Role;
  /** A new owner's password ends every session, and a new one for the staff ends theirs. */
  readonly passwordHashes: string;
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
  open(visit: Visit, role: Role = "owner"): string {
    const token = crypto.getRandomValues(new Uint8Array(24)).toHex();
    this.touch(token, role);
    return cookie(visit, token);
  }

  /** Returns the value for `Set-Cookie`. */
  close(visit: Visit): string {
    this.sessions.delete(tokenOf(visit));
    return cookie(visit, "");
  }

  roleOf(visit: Visit): Role | null {
    const token = tokenOf(visit);
    const session = this.sessions.get(token);
    if (!session || session.passwordHashes !== this.hashesOf(session.role)) return null;
    if (this.device.clock.nowMs() - session.usedMs > IDLE_MS) return null;
    this.touch(token, session.role);
    return session.role;
  }

  private hashesOf(role: Role): string {
    const { password, staff_password } = this.device.settings();
    return role === "owner" ? password : password + staff_password;
  }

  private touch(token: string, role: Role): void {
    this.sessions.set(token, { role, passwordHashes: this.hashesOf(role), usedMs: this.device.clock.nowMs() });
  }
}
