import type { Denial } from "./access.ts";

const STATUSES = {
  "bad-request": 400,
  "password-needed": 401,
  "wrong-password": 401,
  locked: 403,
  "cross-site": 403,
  "not-local": 403,
  "not-found": 404,
  "wrong-method": 405,
  "too-slow": 408,
  conflict: 409,
  "too-large": 413,
  "too-long": 414,
  throttled: 429,
  "too-many": 429,
  internal: 500,
  busy: 503,
  storage: 507,
} as const;

export type RefusalCode = keyof typeof STATUSES;

export const REFUSAL_CODES = Object.keys(STATUSES) as readonly RefusalCode[];

/** Why a request is not carried out. */
export class Refusal extends Error {
  readonly status: number;

  constructor(
    readonly code: RefusalCode,
    reason: string,
    /** The setting at fault. */
    readonly field?: string,
  ) {
    super(reason);
    this.status = STATUSES[code];
  }
}

export const VERDICT_REASONS: Readonly<Record<Denial, string>> = {
  locked: "this box is locked until it has a password: open its web UI from the local network to set one",
  "password-needed": "this needs the password",
  "wrong-password": "the password is wrong",
  throttled: "too many wrong passwords: wait, for five minutes at most, and try again",
};
