// What each of an owner's files is, whatever folders they were kept in.
import { basename, dirname } from "node:path/posix";
import { parseField } from "../../../settings/barix-fields.ts";
import { looksLikeText, readText } from "../../../text/encoding.ts";
import { levelOf, OWNER_ONLY_FILE } from "../web-files.ts";
import { holdsFieldLines, isWebPage, readSavedForm } from "./saved-form.ts";

export interface GivenFile {
  /** Relative, with `/` between its folders. */
  readonly path: string;
  readonly bytes: Uint8Array;
}

/** `configuration` is an `.ini` or `.ddf` file, and `saved-part` the rest of a page that a browser saved. */
export type FileKind = "configuration" | "form" | "saved-part" | "update" | "settings" | "page" | "other";

export interface SortedFile extends GivenFile {
  readonly kind: FileKind;
  /** Empty unless it is text. */
  readonly text: string;
}

/** The files that the box reads by these names. */
export const KNOWN_NAMES = [
  "ex110.ddf",
  "vsc.ddf",
  "remote.ini",
  "channels.ini",
  "update.ini",
  "mimetype.ini",
] as const;

const PAGE_NAME = /\.html?$/i;
/** A script or a style sheet may well hold a line like a form's. */
const PAGE_PART = /\.(?:js|css|svg|xml|json)$/i;
const BROWSERS_NOTE = /<!-- saved from url=/i;
const BROWSERS_FOLDER = /^(.*)(?:_files|-Dateien)\//;

export function nameOf(path: string): string {
  return basename(path).toLowerCase();
}

function hasSetupFields(html: string): boolean {
  try {
    return /setup\.cgi/i.test(html) && readSavedForm(html).some(({ name }) => parseField(name) !== null);
  } catch {
    return true;
  }
}

/** A skin's page may post fixed values too, but then it is the first page, or another file leads to it. */
function kindOfPage({ path, text }: Omit<SortedFile, "kind">, all: readonly Omit<SortedFile, "kind">[]): FileKind {
  const stem = path.replace(PAGE_NAME, "");
  const isSaved = BROWSERS_NOTE.test(text) || all.some((other) => BROWSERS_FOLDER.exec(other.path)?.[1] === stem);
  const isLinked = (): boolean =>
    nameOf(path) === "index.html" || all.some((other) => other.path !== path && other.text.includes(basename(path)));
  if (!hasSetupFields(text)) return isSaved ? "saved-part" : "page";
  return isSaved || !isLinked() ? "form" : "page";
}

function kindOf(file: Omit<SortedFile, "kind">, all: readonly Omit<SortedFile, "kind">[]): FileKind {
  const { path, bytes, text } = file;
  if (KNOWN_NAMES.some((name) => name === nameOf(path)) || /\.ddf$/i.test(path)) return "configuration";
  if (levelOf(bytes) !== null) return "page";
  const owner = BROWSERS_FOLDER.exec(path)?.[1];
  if (all.some((other) => other.path.replace(PAGE_NAME, "") === owner)) {
    return isWebPage(text) && hasSetupFields(text) ? "form" : "saved-part";
  }
  if (PAGE_NAME.test(path)) return kindOfPage(file, all);
  if (nameOf(path) === "steadycast.ini" || /"settings"\s*:\s*\{/.test(/\.json$/i.test(path) ? text : ""))
    return "settings";
  if (PAGE_PART.test(path)) return "other";
  if (/^\s*VERSION\s*=/im.test(text)) return "update";
  if (holdsFieldLines(text)) return "form";
  return OWNER_ONLY_FILE.test(path) ? "configuration" : "other";
}

/** The least deep come first. */
export function sortFiles(given: readonly GivenFile[]): SortedFile[] {
  const depthOf = ({ path }: GivenFile): number => path.split("/").length;
  const files = given
    .toSorted((a, b) => depthOf(a) - depthOf(b) || (a.path < b.path ? -1 : 1))
    .map((file) => ({ ...file, text: looksLikeText(file.bytes) ? readText(file.bytes) : "" }));
  return files.map((file) => ({ ...file, kind: kindOf(file, files) }));
}

/** The folder that the skin's addresses start from, as a prefix of paths. Null if there is no skin. */
export function skinRootOf(files: readonly SortedFile[]): string | null {
  const pages = files.filter(({ kind }) => kind === "page");
  const first = pages.find(({ path }) => nameOf(path) === "index.html") ?? pages[0];
  if (first === undefined) return null;
  let folder = dirname(first.path);
  const holdsAll = (): boolean => pages.every(({ path }) => path.startsWith(`${folder}/`));
  while (nameOf(first.path) !== "index.html" && folder !== "." && !holdsAll()) folder = dirname(folder);
  return folder === "." ? "" : `${folder}/`;
}
