import { dirname } from "node:path";
import { messageOf } from "../../common/fault.ts";
import { hasAudioName } from "../../media/formats.ts";
import { hasPlaylistName } from "../../sources/playlist-kind.ts";
import { readText, TextError } from "../../text/encoding.ts";
import { lineOfSyntaxError } from "../../text/json-error-line.ts";
import { checkedPath } from "../checks.ts";
import { MAX_FILE_BYTES, MAX_FILES } from "../library-status.ts";

/** Room for the most files that a library holds. */
export const MAX_MANIFEST_BYTES = 16 * 1024 * 1024;

export interface ManifestFile {
  readonly path: string;
  readonly size: number;
  /** In lower-case hex. */
  readonly sha256: string;
  /** Where it is fetched from, relative to the manifest. */
  readonly url: string;
}

export interface Manifest {
  readonly files: readonly ManifestFile[];
  /** Entries that are named like neither audio nor a playlist, such as cover pictures. */
  readonly skipped: number;
}

function readEntry(entry: Record<string, unknown>): ManifestFile {
  const { path: written, url } = entry;
  // A shell script tends to put quotes around everything.
  const size = /^\d+$/.test(String(entry.size)) ? Number(entry.size) : Number.NaN;
  if (typeof written !== "string") throw new Error("path must be text");
  const path = checkedPath(written);
  const sha256 = /^(?:sha256[:-])?([\da-f]{64})$/i.exec(String(entry.sha256 ?? entry.hash))?.[1]?.toLowerCase();
  if (!sha256) throw new Error("sha256 must be 64 hex digits");
  if (!(size <= MAX_FILE_BYTES)) throw new Error(`size must be a number of bytes, at most ${MAX_FILE_BYTES}`);
  if (url !== undefined && typeof url !== "string") throw new Error("url must be text");
  // The server has the name as it was written, which may be another form of Unicode.
  return { path, size, sha256, url: url ?? written.split("/").filter(Boolean).map(encodeURIComponent).join("/") };
}

/** Throws a TextError that names the entry at fault. */
export function readManifest(bytes: Uint8Array): Manifest {
  const text = readText(bytes);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    throw new TextError("this is not JSON, or it is cut off", lineOfSyntaxError(text));
  }
  const entries = Array.isArray(document) ? document : Object(document).files;
  if (!Array.isArray(entries)) throw new TextError('this is not a manifest, which looks like {"files": […]}', 1);
  if (entries.length > MAX_FILES) throw new TextError(`it names more than ${MAX_FILES} files`, 1);
  const paths = new Set<string>();
  const all = entries.map((entry, index) => {
    try {
      const file = readEntry(Object(entry));
      if (paths.has(file.path)) throw new Error("its path is given twice");
      paths.add(file.path);
      return file;
    } catch (error) {
      const name = JSON.stringify(entry?.path ?? "");
      const line = text.slice(0, Math.max(0, text.indexOf(name))).split("\n").length;
      throw new TextError(`file ${index + 1}, ${name.slice(0, 100)}: ${messageOf(error)}`, line);
    }
  });
  const files = all.filter(({ path }) => hasAudioName(path) || hasPlaylistName(path));
  for (const { path } of files) {
    for (let above = dirname(path); above !== "."; above = dirname(above))
      if (paths.has(above)) throw new TextError(`${above} is given both as a file and as a folder`, 1);
  }
  return { files, skipped: all.length - files.length };
}

/** For `steadycast check`. */
export function describeManifest(bytes: Uint8Array): string[] {
  const { files, skipped } = readManifest(bytes);
  return [
    `Library manifest, files: ${files.length}`,
    ...files.map(({ path, size }) => `${path}: ${size} bytes`),
    ...(skipped > 0 ? [`warning: entries that are not audio, and are skipped: ${skipped}`] : []),
  ];
}
