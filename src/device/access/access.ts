/** What a caller wants to do. A trusted host has all but `settings` without a password. The staff have `staff` alone. */
export type Permission = "staff" | "status" | "command" | "settings";

/** The setting that holds each one's password. Where the two are the same, the first counts. */
export const PASSWORD_NAMES = { owner: "password", staff: "staff_password" } as const;

export type Role = keyof typeof PASSWORD_NAMES;

export interface Caller {
  /** The peer's IP address. */
  readonly address: string;
  /** Several where it can be read in more ways than one, as a `+` in a URL can. They count as one try. */
  readonly password?: string | readonly string[] | undefined;
  /** A stranger may be speaking through that address, as through a browser or a proxy, so it earns no trust. */
  readonly isRelayed?: boolean;
}

/**
 * - `locked`: no password has been set yet.
 * - `throttled`: too many wrong passwords came from there, so this one was not looked at.
 */
export type Verdict = "allowed" | "locked" | "password-needed" | "wrong-password" | "throttled";

export type Denial = Exclude<Verdict, "allowed">;

export interface Access {
  hasPassword(): boolean;
  /** On this machine, or on a network that it is directly part of. */
  isLocal(caller: Caller): boolean;
  /** Never blocks the thread, and is cheap for a password that has been right before. */
  check(caller: Caller, permission: Permission): Promise<Verdict>;
  /** Whose password the caller has given. */
  signIn(caller: Caller): Promise<Role | Denial>;
}
