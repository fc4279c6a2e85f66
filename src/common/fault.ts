/** Barix's error codes. 400 to 599 are the HTTP status itself, and ours start at 100. */
export const ErrorCode = {
  none: 0,
  dns: 1,
  noTcpResponse: 2,
  noHttpResponse: 4,
  invalidResponse: 5,
  pathMissing: 6,
  portMissing: 7,
  hostMissing: 8,
  timedOut: 11,
  tooManyDropouts: 13,
  playlist: 16,
  emptyUrl: 17,
  format: 19,
  internal: 99,
  silence: 100,
  tls: 101,
  noMedium: 102,
  noOutput: 103,
  portUnavailable: 104,
  missingLibrary: 105,
  badUrl: 106,
} as const;

/** Why a source or the output does not work: a code for machines, and a reason that an installer can act on. */
export class Fault extends Error {
  constructor(
    readonly code: number,
    reason: string,
    /** How long the server has asked to be left alone. */
    readonly retryAfterMs: number = 0,
  ) {
    super(reason);
  }
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

export function asFault(thrown: unknown): Fault {
  return thrown instanceof Fault ? thrown : new Fault(ErrorCode.internal, messageOf(thrown));
}
