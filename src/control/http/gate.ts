import type { Caller, Permission } from "../../device/access/access.ts";
import { Refusal, VERDICT_REASONS } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import type { Visit } from "../../device/features/route.ts";
import type { Settings } from "../../settings/table.ts";
import { Sessions } from "./sessions.ts";

const FOREIGN_PAGE = "another site's page may not use this box: add that site to allowed_origins if it should";
const HIDDEN_PAGE = "the browser did not say which page sent this: add a=PASSWORD, or send it from the box's own page";
const NOT_LOCAL =
  "the first password can only be set from the box's own network, with no proxy, under its address or its own name";

export interface Demand {
  readonly needs: Permission | "nothing";
  /** It changes something, so it matters which page sent it even though that page cannot read the answer. */
  readonly acts: boolean;
  /** Written into the request itself. Unlike a cookie or HTTP Basic, a browser never adds it on a stranger's behalf. */
  readonly password?: Caller["password"];
}

/** The access rules, as they apply to HTTP. */
export class Gate {
  readonly sessions: Sessions;
  private isClaiming = false;

  constructor(
    private readonly device: Device,
    /** While there is no password, this machine's own browser may do everything. */
    readonly isDemo: boolean,
  ) {
    this.sessions = new Sessions(device);
  }

  /** As the owner. */
  isSignedIn(visit: Visit): boolean {
    if (this.device.access.hasPassword()) return this.sessions.roleOf(visit) === "owner";
    return this.isDemo && !visit.isRelayed && /^(127\.|::1$)/.test(visit.address);
  }

  /** Throws a Refusal unless the visit may do this. */
  async admit(visit: Visit, { needs, acts, password }: Demand): Promise<void> {
    // A link from elsewhere may open a page. A script from elsewhere, which sends Origin, may not even read.
    if (visit.site === "foreign" && (acts || visit.request.headers.has("origin"))) {
      throw new Refusal("cross-site", FOREIGN_PAGE);
    }
    const isUnproven = acts && visit.site === "hidden";
    if (isUnproven && !password) throw new Refusal("cross-site", HIDDEN_PAGE);
    if (needs === "nothing" || (!password && this.isSignedIn(visit))) return;
    if (needs === "staff" && this.sessions.roleOf(visit) === "staff") return;
    const caller = {
      address: visit.address,
      password: password ?? visit.password,
      isRelayed: visit.isRelayed || isUnproven,
    };
    const verdict = await this.device.access.check(caller, needs);
    if (verdict !== "allowed") throw new Refusal(verdict, VERDICT_REASONS[verdict], password && "password");
  }

  /** Sets the first password, which `change` holds. Of two who try at once, one is refused. */
  async claim(visit: Visit, change: () => Partial<Settings>): Promise<void> {
    await this.admit(visit, { needs: "nothing", acts: true });
    if (!this.device.access.isLocal(visit)) throw new Refusal("not-local", NOT_LOCAL);
    if (this.isClaiming || this.device.access.hasPassword()) throw new Refusal("conflict", "a password is already set");
    this.isClaiming = true;
    try {
      await this.device.changeSettings(change(), visit.who);
    } finally {
      this.isClaiming = false;
    }
  }
}
