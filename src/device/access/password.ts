import type { Settings } from "../../settings/table.ts";

/** bcrypt needs 4 KiB a try, where argon2 at its usual strength needs 19 MiB or more of a small board's memory. */
const HASHING = { algorithm: "bcrypt", cost: 10 } as const;
/** Costs from 4 to 14: a higher one would hold up each sign-in for minutes. */
const HASH = /^\$2[aby]\$(0[4-9]|1[0-4])\$[./A-Za-z\d]{53}$/;

/** Hashes and checks passwords off the thread, and remembers the right one so that polling clients cost nothing. */
export class Passwords {
  private readonly key = crypto.getRandomValues(new Uint8Array(32));
  private known = { hash: "", digest: "" };

  /** The same values, with a password that is in the clear replaced by its hash. */
  async hashed(values: Partial<Settings>): Promise<Partial<Settings>> {
    const { password } = values;
    if (!password || HASH.test(password)) return values;
    const hash = await Bun.password.hash(password.normalize(), HASHING);
    this.known = { hash, digest: this.digest(password) };
    return { ...values, password: hash };
  }

  /** Whether one of them is right, or undefined when only the slow check can tell. */
  matchesQuickly(readings: readonly string[], hash: string): boolean | undefined {
    return this.known.hash === hash ? readings.some((text) => this.known.digest === this.digest(text)) : undefined;
  }

  async matches(readings: readonly string[], hash: string): Promise<boolean> {
    for (const text of readings) {
      if (this.known.hash === hash) break;
      if (await Bun.password.verify(text.normalize(), hash)) this.known = { hash, digest: this.digest(text) };
    }
    return this.matchesQuickly(readings, hash) ?? false;
  }

  /** Keyed, so that the time that a comparison of two takes tells a stranger nothing. */
  private digest(password: string): string {
    return new Bun.CryptoHasher("sha256", this.key).update(password.normalize()).digest("base64");
  }
}
