import { batch, type Signal, signal } from "@preact/signals";
import type { SessionState } from "../../control/api/answer-types.ts";
import type { LiveMessage } from "../../control/api/live-feed.ts";
import type { Command } from "../../device/commands/command.ts";
import type { LogEntry } from "../../device/status/event.ts";
import type { Status } from "../../device/status/status.ts";
import { api } from "./api.ts";

/** The status comes five times a second. A pulled cable closes no socket, so only this silence shows it. */
const QUIET_LIMIT_MS = 5_000;
const RETRY_MS = 1_000;
/** How often the sign-in form checks that the box is still there. */
const SIGNED_OUT_POLL_MS = 3_000;
/** More than the box itself keeps. */
const MAX_LOG_ENTRIES = 3_000;
/** How the box closes the socket of someone who must sign in again. */
const POLICY_VIOLATION = 1008;

export const session: Signal<SessionState | null> = signal(null);
/** The last that was heard. It is stale while `isReachable` is false. */
export const status: Signal<Status | null> = signal(null);
export const log: Signal<readonly LogEntry[]> = signal([]);
export const isReachable: Signal<boolean> = signal(true);
/** Grows whenever the settings may have been changed from elsewhere. */
export const settingsEpoch: Signal<number> = signal(0);

let interrupt = (): void => {};
let runningVersion: string | undefined;

function takeStatus(fresh: Status): void {
  runningVersion ??= fresh.version;
  // New firmware brings a new web UI.
  if (fresh.version !== runningVersion) location.reload();
  status.value = fresh;
  isReachable.value = true;
}

/** In place of a socket that will not open, as behind a proxy that passes none. Says whether the box was lost. */
async function pollOnce(): Promise<boolean> {
  try {
    takeStatus(await api<Status>("GET", "status", undefined, QUIET_LIMIT_MS));
    log.value = await api<LogEntry[]>("GET", "events", undefined, QUIET_LIMIT_MS);
  } catch {
    return true;
  }
  await rest(RETRY_MS);
  return false;
}

/** Ends with the socket, and says whether it was the box that was lost. */
function followSocket(): Promise<boolean> {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/live`);
  let earlier: readonly LogEntry[] = [];
  return new Promise((resolve) => {
    const end = (isLost: boolean | Promise<boolean>): void => {
      clearTimeout(watchdog);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve(isLost);
    };
    let watchdog = setTimeout(() => end(true), QUIET_LIMIT_MS);
    interrupt = () => end(false);
    socket.onclose = () => end(pollOnce());
    socket.onopen = () => {
      settingsEpoch.value++;
      socket.onclose = ({ code }) => end(code !== POLICY_VIOLATION);
    };
    socket.onmessage = ({ data }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => end(true), QUIET_LIMIT_MS);
      const message: LiveMessage = JSON.parse(data);
      if (message.type === "status") batch(() => takeStatus(message.status));
      else if (message.type === "settings") settingsEpoch.value++;
      else log.value = earlier = [...earlier, ...message.entries].slice(-MAX_LOG_ENTRIES);
    };
  });
}

function rest(ms: number): Promise<void> {
  return new Promise((resolve) => {
    interrupt = resolve;
    setTimeout(resolve, ms);
  });
}

/** Keeps the signals above up to date, for as long as the web UI is open. */
export async function followBox(): Promise<never> {
  for (;;) {
    const before = session.value;
    const state = await api<SessionState>("GET", "session", undefined, QUIET_LIMIT_MS).catch(() => null);
    // Someone signed in or out while the question was on its way.
    if (session.value !== before) continue;
    session.value = state ?? before;
    if (state && !state.isSignedIn && !state.canSetPassword) {
      isReachable.value = true;
      log.value = [];
      status.value = null;
      await rest(SIGNED_OUT_POLL_MS);
    } else if (!state || (await followSocket())) {
      isReachable.value = false;
      await rest(RETRY_MS);
    }
  }
}

/** After signing in or out. */
export function takeSession(state: SessionState): void {
  session.value = state;
  interrupt();
}

export async function command(...commands: Command[]): Promise<void> {
  status.value = await api<Status>("POST", "commands", { commands });
}
