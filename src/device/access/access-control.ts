import { type AddressList, addressListProblem, listIncludes, parseAddressList } from "../../common/address-list.ts";
import type { Clock } from "../../common/clock.ts";
import { ownAddresses } from "../../common/host-identity.ts";
import { Mutex } from "../../common/mutex.ts";
import type { Settings } from "../../settings/table.ts";
import {
  type Access,
  type Caller,
  type Denial,
  PASSWORD_NAMES,
  type Permission,
  type Role,
  type Verdict,
} from "./access.ts";
import type { Passwords } from "./password.ts";
import { Throttle } from "./throttle.ts";

/** Slow checks run one at a time, so that a flood takes one core at most and cannot outrun the throttle. */
const MAX_WAITING_CHECKS = 256;
/** Loopback, and the link-local ranges, which no router forwards. */
const ALWAYS_LOCAL = "127.0.0.0/8 ::1 169.254.0.0/16 fe80::/10";

function localNetworks(): AddressList {
  const networks = ownAddresses()
    .map(({ cidr }) => cidr ?? "")
    .filter((network) => addressListProblem(network) === null);
  return parseAddressList([ALWAYS_LOCAL, ...networks].join(" "));
}

export interface AccessOptions {
  readonly clock: Clock;
  readonly passwords: Passwords;
  settings(): Settings;
  warn(text: string): void;
}

export class AccessControl implements Access {
  private readonly throttle: Throttle;
  private trusted: { text: string; list: AddressList } = { text: "", list: [] };
  private readonly slowChecks = new Mutex();

  constructor(private readonly options: AccessOptions) {
    this.throttle = new Throttle(options.clock);
  }

  hasPassword(): boolean {
    return this.options.settings().password !== "";
  }

  isLocal(caller: Caller): boolean {
    return !caller.isRelayed && listIncludes(localNetworks(), caller.address);
  }

  async check(caller: Caller, permission: Permission): Promise<Verdict> {
    // Whoever could set the first password may as well see the status.
    if (!this.hasPassword()) return permission === "status" && this.isLocal(caller) ? "allowed" : "locked";
    if (permission !== "settings" && this.isTrusted(caller)) return "allowed";
    const outcome = await this.identify(caller, permission === "staff" ? ["owner", "staff"] : ["owner"]);
    return outcome === "owner" || outcome === "staff" ? "allowed" : outcome;
  }

  async signIn(caller: Caller): Promise<Role | Denial> {
    return this.hasPassword() ? this.identify(caller, ["owner", "staff"]) : "locked";
  }

  private isTrusted(caller: Caller): boolean {
    const text = this.options.settings().trusted_hosts;
    if (text !== this.trusted.text) this.trusted = { text, list: parseAddressList(text) };
    return !caller.isRelayed && listIncludes(this.trusted.list, caller.address);
  }

  private async identify({ address, password }: Caller, roles: readonly Role[]): Promise<Role | Denial> {
    const readings = [...new Set([password ?? []].flat())].filter((reading) => reading !== "");
    if (readings.length === 0) return "password-needed";
    if (this.throttle.isHeld(address)) return "throttled";
    for (const role of roles) {
      const isRight = this.options.passwords.matchesQuickly(readings, this.hashOf(role));
      if (isRight === undefined) return this.identifySlowly(address, readings, roles);
      if (isRight) return this.record(address, role);
    }
    return this.record(address, null);
  }

  private async identifySlowly(
    address: string,
    readings: readonly string[],
    roles: readonly Role[],
  ): Promise<Role | Denial> {
    if (this.slowChecks.unfinishedCount >= MAX_WAITING_CHECKS) return "throttled";
    return this.slowChecks.runExclusive(async () => {
      if (this.throttle.isHeld(address)) return "throttled";
      for (const role of roles) {
        const isRight = await this.options.passwords.matches(readings, this.hashOf(role)).catch(() => false);
        if (isRight) return this.record(address, role);
      }
      return this.record(address, null);
    });
  }

  private hashOf(role: Role): string {
    return this.options.settings()[PASSWORD_NAMES[role]];
  }

  private record(address: string, role: Role | null): Role | Denial {
    if (role) {
      this.throttle.succeeded(address);
      return role;
    }
    const waitMs = this.throttle.failed(address);
    this.options.warn(`wrong password from ${address}${waitMs > 0 ? `, which must now wait ${waitMs / 1000} s` : ""}`);
    return "wrong-password";
  }
}
