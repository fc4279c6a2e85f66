import type { HttpHead } from "./head.ts";

/** Servers that invent a length for an endless stream pick 200 MB or more. A real file that large has a date or ranges. */
const SUSPECT_BYTES = 200_000_000;
/** No file of audio is this long. */
const IMPOSSIBLE_BYTES = 2 ** 40;
/** The largest signed and unsigned 32-bit numbers, which mean "endless" whatever else is said. */
const ENDLESS_LENGTHS = [2 ** 31 - 1, 2 ** 32 - 1];

export function metadataInterval({ headers }: Pick<HttpHead, "headers">): number {
  const interval = Number.parseInt(headers.get("icy-metaint") ?? "", 10);
  return Math.max(interval || 0, 0);
}

/** What tells one version of a file from the next. */
export function validatorOf({ headers }: Pick<HttpHead, "headers">): string | undefined {
  return headers.get("last-modified") ?? headers.get("etag");
}

export function statedLength({ headers }: HttpHead): number | undefined {
  const digits = /^(\d+)(?:, *\1)*$/.exec(headers.get("content-length") ?? "")?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The `Content-Length`, unless it is one that a live server made up to please players that need one. */
export function realLength(head: HttpHead): number | undefined {
  const { headers, protocol, status } = head;
  const length = statedLength(head);
  if (length === undefined || length >= IMPOSSIBLE_BYTES || ENDLESS_LENGTHS.includes(length)) return undefined;
  if (protocol === "ICY" || metadataInterval(head) > 0) return undefined;
  const isStation = /audio|ogg|octet/i.test(headers.get("content-type") ?? "audio") && headers.has("icy-name");
  if (isStation) return validatorOf(head) ? length : undefined;
  const isFile = status === 206 || validatorOf(head) !== undefined || headers.get("accept-ranges") === "bytes";
  return isFile || length < SUSPECT_BYTES ? length : undefined;
}
