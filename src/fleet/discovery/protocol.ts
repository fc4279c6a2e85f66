import { printable } from "../../common/printable.ts";

export const BARIX_QUERY: Buffer = Buffer.from([0x81, 0x88, 0x53, 0x81, 0x01]);
const BARIX_ANSWER_START = Buffer.from([0x81, 0x88, 0x53, 0x81, 0x81]);
const MAC_END = BARIX_ANSWER_START.length + 6;
const ADDRESS_END = MAC_END + 4;
/** Our own question. Its answer is Barix's, and then `Details` as JSON. */
export const DETAILS_QUERY: Buffer = Buffer.from("STEADYCAST?");
/** The longest host name. */
const MAX_TEXT_LENGTH = 63;

interface Details {
  readonly name: string;
  readonly version: string;
  /** 0 if there is no web UI. */
  readonly httpPort: number;
}

export interface FoundBox {
  readonly mac: string;
  readonly address: string;
  readonly details?: Details;
}

export function formatAnswer({ mac, address, details }: FoundBox): Buffer {
  return Buffer.concat([
    BARIX_ANSWER_START,
    Buffer.from(mac.replaceAll(":", ""), "hex"),
    Buffer.from(address.split(".").map(Number)),
    Buffer.from(details ? JSON.stringify(details) : ""),
  ]);
}

function parseDetails(json: string): Details | undefined {
  try {
    const { name, version, httpPort } = JSON.parse(json);
    if (typeof name !== "string" || typeof version !== "string" || !Number.isInteger(httpPort)) return undefined;
    const shown = (text: string): string => printable(text.slice(0, MAX_TEXT_LENGTH));
    return { name: shown(name), version: shown(version), httpPort };
  } catch {
    return undefined;
  }
}

/** Null for anything that is no answer. */
export function parseAnswer(datagram: Buffer): FoundBox | null {
  const start = datagram.subarray(0, BARIX_ANSWER_START.length);
  if (datagram.length < ADDRESS_END || !start.equals(BARIX_ANSWER_START)) return null;
  return {
    mac: datagram.toString("hex", start.length, MAC_END).replace(/..\B/g, "$&:"),
    address: datagram.subarray(MAC_END, ADDRESS_END).join("."),
    details: parseDetails(datagram.toString("utf8", ADDRESS_END)),
  };
}
