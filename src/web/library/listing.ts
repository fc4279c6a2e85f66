import { type Signal, signal } from "@preact/signals";
import type { LibraryFile, LibraryListing } from "../../library/library-status.ts";
import { api } from "../box/api.ts";

export const listing: Signal<LibraryListing | null> = signal(null);

export async function refreshListing(): Promise<void> {
  listing.value = await api<LibraryListing>("GET", "library");
}

export function encodedPath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}

export function joined(folder: string, name: string): string {
  return folder === "" ? name : `${folder}/${name}`;
}

export const byName: (a: string, b: string) => number = new Intl.Collator(undefined, { numeric: true }).compare;

export interface Entry {
  readonly path: string;
  readonly name: string;
  readonly sizeBytes: number;
  /** Null for a file. */
  readonly fileCount: number | null;
}

/** What a folder holds, its folders first. With a query, all the files below it that match. */
export function entriesOf(files: readonly LibraryFile[], folder: string, query: string): Entry[] {
  const prefix = joined(folder, "");
  const wanted = query.trim().toLowerCase();
  const entries = new Map<string, Entry>();
  for (const { path, sizeBytes } of files) {
    const rest = path.slice(prefix.length);
    if (!path.startsWith(prefix) || !rest.toLowerCase().includes(wanted)) continue;
    const name = wanted ? rest : (rest.split("/")[0] ?? "");
    const before = entries.get(name);
    const fileCount = name === rest ? null : (before?.fileCount ?? 0) + 1;
    entries.set(name, { path: prefix + name, name, sizeBytes: sizeBytes + (before?.sizeBytes ?? 0), fileCount });
  }
  return [...entries.values()].sort((a, b) => Number(!a.fileCount) - Number(!b.fileCount) || byName(a.name, b.name));
}
