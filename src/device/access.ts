/** What a caller wants to do. A trusted host has the first two without the password. */
export type Permission = "status" | "command" | "settings";

export interface Caller {
  /** The peer's IP address. */
  readonly address: string;
  readonly password?: string | undefined;
}

/**
 * - `locked`: no password has been set yet.
 * - `throttled`: too many wrong passwords came from there, so this one was not looked at.
 */
export type Verdict = "allowed" | "locked" | "password-needed" | "wrong-password" | "throttled";

export interface Access {
  hasPassword(): boolean;
  /** Never blocks the thread, and is cheap for a password that has been right before. */
  check(caller: Caller, permission: Permission): Promise<Verdict>;
}
