import { readdirSync, readFileSync } from "node:fs";

/** Of all the process's threads, to the nanosecond, where /proc/PID/stat counts hundredths of a second. */
export function cpuSeconds(pid: number) {
  const ofThread = (id: string) => Number.parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, "utf8"), 10);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, id) => sum + ofThread(id), 0) / 1e9;
}

export function statusKb(pid: number, field: string) {
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
}

export const residentMb = (pid: number) => statusKb(pid, "VmRSS") / 1024;

/** Without the pages of files, which the kernel may take back at any time. */
export const anonymousMb = (pid: number) => statusKb(pid, "RssAnon") / 1024;

export const descriptorCount = (pid: number) => readdirSync(`/proc/${pid}/fd`).length;

export const threadCount = (pid: number) => readdirSync(`/proc/${pid}/task`).length;

/** A file that has just been written lies in the page cache in large pieces, which count as resident once touched. */
export async function dropFromPageCache(path: string) {
  await Bun.$`sync ${path} && dd if=${path} iflag=nocache count=0 status=none`;
}
