import { Mutex } from "../../common/mutex.ts";
import type { Session } from "./directory.ts";
import type { SapFiles } from "./sap-home.ts";

/** `{ "format": 1, "sessions": [{ "name", "announcer", "sdp" }] }`, the latest last. */
const FILE = "sap.json";
const FORMAT = 1;
/** More than all the URLs that a box plays in turn. */
const MAX_REMEMBERED = 32;

const mutex = new Mutex();

function isSession(entry: Partial<Record<keyof Session, unknown>> | null): entry is Session {
  return [entry?.name, entry?.announcer, entry?.sdp].every((field) => typeof field === "string");
}

/** A file that cannot be read only means a wait for the next announcement. */
export async function recall(files: SapFiles): Promise<Session[]> {
  try {
    const { sessions } = JSON.parse(new TextDecoder().decode((await files.read(FILE)) ?? undefined));
    return sessions.filter(isSession);
  } catch {
    return [];
  }
}

/** Rejects if it cannot be written. */
export function remember(files: SapFiles, { name, announcer, sdp }: Session): Promise<void> {
  return mutex.runExclusive(async () => {
    const others = (await recall(files)).filter((session) => session.name !== name);
    const sessions = [...others, { name, announcer, sdp }].slice(-MAX_REMEMBERED);
    await files.write(FILE, `${JSON.stringify({ format: FORMAT, sessions }, null, 2)}\n`);
  });
}
