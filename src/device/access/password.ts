import { RecentMap } from "../../common/recent-map.ts";
import { SettingError } from "../../settings/parse.ts";
import type { Settings } from "../../settings/table.ts";
import { PASSWORD_NAMES } from "./access.ts";

/** bcrypt needs 4 KiB a try, where argon2 at its usual strength needs 19 MiB or more of a small board's memory. */
const HASHING = { algorithm: "bcrypt", cost: 10 } as const;
/** Costs from 4 to 14: a higher one would hold up each sign-in for minutes. */
const HASH = /^\$2[aby]\$(0[4-9]|1[0-4])\$[./A-Za-z\d]{53}$/;
/** Those in force, and those of a change that may yet be refused. */
const MAX_KNOWN = 8;

/** Hashes and checks passwords off the thread, and remembers the right ones so that polling clients cost nothing. */
export class Passwords {
  private readonly key = crypto.getRandomValues(new Uint8Array(32));
  /** The digest of the password of each hash. */
  private readonly known = new RecentMap<string, string>(MAX_KNOWN);

  /** The same values, with each password that is in the clear replaced by its hash. */
  async hashed(values: Partial<Settings>): Promise<Partial<Settings>> {
    let result = values;
    for (const name of Object.values(PASSWORD_NAMES)) {
      const password = values[name];
      if (!password || HASH.test(password)) continue;
      const hash = await Bun.password.hash(password.normalize(), HASHING);
      this.known.set(hash, this.digest(password));
      result = { ...result, [name]: hash };
    }
    return result;
  }

  /** As `hashed`, for a change. Rejects with a SettingError if it would hand the staff the owner's password. */
  async hashedChange(change: Partial<Settings>, current: Settings): Promise<Partial<Settings>> {
    const hashed = await this.hashed(change);
    const next = { ...current, ...hashed };
    const { owner, staff } = PASSWORD_NAMES;
    for (const [name, other] of [
      [staff, owner],
      [owner, staff],
    ] as const) {
      const given = change[name];
      if (given && (next[name] === next[other] || (await this.matches([given], next[other]))))
        throw new SettingError(name, `must differ from the ${other === owner ? "owner" : "staff"}'s password`);
    }
    return hashed;
  }

  /** Whether one of them is right, or undefined when only the slow check can tell. */
  matchesQuickly(readings: readonly string[], hash: string): boolean | undefined {
    if (hash === "") return false;
    const digest = this.known.get(hash);
    return digest === undefined ? undefined : readings.some((text) => digest === this.digest(text));
  }

  async matches(readings: readonly string[], hash: string): Promise<boolean> {
    for (const text of readings) {
      if (hash === "" || this.known.has(hash)) break;
      if (await Bun.password.verify(text.normalize(), hash)) this.known.set(hash, this.digest(text));
    }
    return this.matchesQuickly(readings, hash) ?? false;
  }

  /** Keyed, so that the time that a comparison of two takes tells a stranger nothing. */
  private digest(password: string): string {
    return new Bun.CryptoHasher("sha256", this.key).update(password.normalize()).digest("base64");
  }
}
