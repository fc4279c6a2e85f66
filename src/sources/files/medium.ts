import type { Clock } from "../../common/clock.ts";
import { ErrorCode, Fault, messageOf } from "../../common/fault.ts";
import { mediumOf } from "./mounts.ts";
import { type RawPath, shownPath } from "./raw-path.ts";

/** A sleeping USB disk needs up to about 8 s to spin up. */
export const MEDIUM_DEADLINE_MS = 10_000;

/** The whole medium is at fault, so trying its other files would only take time. */
export class MediumHang extends Fault {}

const ABSENT = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EINVAL", "EILSEQ"]);

interface Queue {
  last: Promise<unknown>;
  isStuck: boolean;
}

/**
 * A call into a hanging medium holds one of the runtime's few pool threads and cannot be cancelled.
 * So each medium gets one call at a time, and none while one is overdue.
 */
const queues = new Map<string, Queue>();

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "";
}

function faultOf(error: unknown, path: RawPath): Fault {
  const code = codeOf(error);
  const reason = ABSENT.has(code)
    ? "is no longer there"
    : code === "EACCES"
      ? "may not be read by this user: change its permissions"
      : `cannot be read (${code || messageOf(error)}): check the stick or disk`;
  return new Fault(ErrorCode.noMedium, `${shownPath(path)} ${reason}`);
}

/** Runs one file-system call, and rejects with a Fault. `discard` frees a result that comes after the deadline. */
export function onMedium<T>(
  path: RawPath,
  clock: Clock,
  call: (pathBytes: Buffer) => Promise<T>,
  discard?: (late: T) => void,
): Promise<T> {
  const medium = mediumOf(path);
  const queue = queues.get(medium) ?? { last: Promise.resolve(), isStuck: false };
  const hang = (): Fault =>
    new MediumHang(ErrorCode.noMedium, `${shownPath(path)} does not answer: plug the stick in again, or replace it`);
  if (queue.isStuck) return Promise.reject(hang());
  return new Promise((resolve, reject) => {
    let isOverdue = false;
    const cancel = clock.after(MEDIUM_DEADLINE_MS, () => {
      isOverdue = true;
      queue.isStuck = true;
      reject(hang());
    });
    const turn = queue.last.then(async () => {
      if (isOverdue) return;
      try {
        const result = await call(Buffer.from(path, "latin1"));
        if (isOverdue) discard?.(result);
        resolve(result);
      } catch (error) {
        reject(faultOf(error, path));
      }
      cancel();
      queue.isStuck = false;
    });
    queue.last = turn;
    queues.set(medium, queue);
    void turn.then(() => queue.last === turn && queues.delete(medium));
  });
}

/** For a call whose path may well not exist. */
export function nullIfAbsent(error: unknown): null {
  if (ABSENT.has(codeOf(error))) return null;
  throw error;
}
