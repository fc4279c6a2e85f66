import { printable } from "../../common/printable.ts";
import { decodeLoose } from "../../text/encoding.ts";
import { parseSapPacket } from "./sap-packet.ts";

/** A large plant has a few hundred streams, and a device up to 32. */
export const MAX_SESSIONS = 512;
export const MAX_SESSIONS_OF_ONE_SENDER = 128;
const MAX_NAME_LENGTH = 200;
/** RFC 2974, section 4. */
const EXPIRY_MS = 3_600_000;

export interface Session {
  /** Its `s=` line, fit to be shown. */
  readonly name: string;
  /** The address from which it is announced. */
  readonly announcer: string;
  readonly sdp: string;
}

export interface HeardSession extends Session {
  readonly heardMs: number;
  readonly hash: number;
}

/** Text from the network, as one short line. */
export function sdpField(sdp: string, letter: string): string {
  const text = new RegExp(`^${letter}=(.*)`, "m").exec(sdp)?.[1] ?? "";
  return printable(text).normalize("NFC").trim().slice(0, MAX_NAME_LENGTH).toWellFormed().trim();
}

/** The user, the session's id and the address of an `o=` line. Its version changes with each edit. */
function originOf(sdp: string): string {
  return sdpField(sdp, "o").split(/\s+/).toSpliced(2, 1).join(" ");
}

/** What is being announced. It has no clock and does no I/O. */
export class SapDirectory {
  /** By announcer and name, the longest unheard first. */
  private readonly sessions = new Map<string, HeardSession>();

  /** Returns the session that the datagram announces, if it does. */
  receive(datagram: Uint8Array, announcer: string, nowMs: number): HeardSession | null {
    const packet = parseSapPacket(datagram);
    if (packet === null) return null;
    const sdp = decodeLoose(packet.description);
    const [name, origin] = [sdpField(sdp, "s"), originOf(sdp)];
    const own = [...this.sessions].filter(([, session]) => session.announcer === announcer);
    if (packet.isDeletion) {
      for (const [key, session] of own) {
        const isNamed = name === "" ? origin !== "" && originOf(session.sdp) === origin : session.name === name;
        if (isNamed || (packet.hash !== 0 && session.hash === packet.hash)) this.sessions.delete(key);
      }
      return null;
    }
    if (name === "") return null;
    const key = `${announcer} ${name}`;
    const session = { name, announcer, sdp, heardMs: nowMs, hash: packet.hash };
    // One sender can push out only its own.
    if (!this.sessions.delete(key) && own.length >= MAX_SESSIONS_OF_ONE_SENDER) this.sessions.delete(own[0]?.[0] ?? "");
    if (this.sessions.size >= MAX_SESSIONS) this.sessions.delete(this.sessions.keys().next().value ?? "");
    this.sessions.set(key, session);
    return session;
  }

  /** The longest unheard first. */
  list(nowMs: number): HeardSession[] {
    return [...this.sessions.values()].filter(({ heardMs }) => nowMs - heardMs < EXPIRY_MS);
  }
}
