import { realpath } from "node:fs/promises";
import { join } from "node:path";
import type { BunFile } from "bun";
import type { Permission } from "../../device/access/access.ts";
import { Refusal } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import { WEB_FOLDER } from "../../device/store/owner-files.ts";
import { decodeLoose, linesOf, looksLikeText, readText } from "../../text/encoding.ts";
import { HTML } from "../http/answers.ts";
import { DYNAMIC_WINDOW_BYTES, dynamicLevel, type Page, renderDynamic } from "./marks.ts";
import { WEB_UI_PATH } from "./named-pages.ts";
import type { Facts } from "./state-values.ts";
import { BUILT_IN_PAGES } from "./status-pages.ts";

/** A dynamic file is expanded in memory at each request. Others are streamed, and have no limit. */
export const MAX_DYNAMIC_BYTES = 256 * 1024;
/** Room for a mark that starts at the very end of the window. */
const MARK_BYTES = 16;
/** They configure the box, and `remote.ini` may hold its password. */
export const OWNER_ONLY_FILE: RegExp = /\.(?:ini|ddf)$/i;

export interface WebFile {
  readonly needs: Permission | "nothing";
  /** Marks are expanded at this moment, so that an answer shows what its commands did. */
  render(): Page;
}

/** `mimetype.ini` has a suffix and a content type on each line. Any other line is a comment. */
export function parseMimeTypes(bytes: Uint8Array): Map<string, string> {
  const types = new Map<string, string>();
  for (const { text } of looksLikeText(bytes) ? linesOf(readText(bytes).replaceAll("\0", "")) : []) {
    const [, suffix, type] = /^\*?\.?([\w-]+)[\s=,:]+([\w.+-]+\/[\w.+-]+(?:; ?[\w-]+=[\w-]+)*)/.exec(text) ?? [];
    if (suffix && type) types.set(suffix.toLowerCase(), type);
  }
  return types;
}

/** Only a plain file that really lies in the folder, wherever links lead. */
async function ownersFile(device: Device, name: string): Promise<BunFile | null> {
  try {
    const folder = await realpath(join(device.files.directory, WEB_FOLDER));
    const path = await realpath(join(folder, name));
    return path.startsWith(`${folder}/`) && (await Bun.file(path).stat()).isFile() ? Bun.file(path) : null;
  } catch {
    return null;
  }
}

async function listedType(device: Device, name: string): Promise<string | undefined> {
  const list = await device.files.read(join(WEB_FOLDER, "mimetype.ini")).catch(() => null);
  return list ? parseMimeTypes(list).get(/\.([^./]+)$/.exec(name)?.[1]?.toLowerCase() ?? "") : undefined;
}

/** Line ends stay as they are, since clients of a status file may rely on them. */
export function decodeWebFile(bytes: Uint8Array): string {
  return bytes[0] === 0xff && bytes[1] === 0xfe
    ? Buffer.from(bytes.subarray(2)).toString("utf16le")
    : decodeLoose(bytes);
}

function factsOf(device: Device): Facts {
  return { status: device.status(), settings: device.settings() };
}

function page(contentType: string, body: Page["body"]): Page {
  return { status: 200, headers: new Headers({ "content-type": contentType }), body };
}

/** The password level that guards a file with this start, or null if it is not dynamic. */
export function levelOf(start: Uint8Array): number | null {
  return dynamicLevel(decodeWebFile(start.subarray(0, DYNAMIC_WINDOW_BYTES + MARK_BYTES)));
}

async function skinFile(device: Device, name: string, file: BunFile): Promise<WebFile> {
  const level = levelOf(await file.slice(0, DYNAMIC_WINDOW_BYTES + MARK_BYTES).bytes());
  const listed = await listedType(device, name);
  if (level === null) return { needs: "nothing", render: () => page(listed ?? file.type, Bun.file(file.name ?? "")) };
  if (file.size > MAX_DYNAMIC_BYTES)
    throw new Refusal("internal", `a dynamic file must be at most ${MAX_DYNAMIC_BYTES} bytes`);
  const text = decodeWebFile(await file.bytes());
  const type = listed ?? (file.type === "application/octet-stream" ? HTML : file.type);
  return { needs: level === 0 ? "status" : "settings", render: () => renderDynamic(text, type, factsOf(device)) };
}

/** The owner's file of that name, or else ours. Throws a Refusal if there is neither. */
export async function findWebFile(device: Device, path: string): Promise<WebFile> {
  const name = (path === "" || path.endsWith("/") ? `${path}index.html` : path).replace(/^\/+/, "");
  if (/(^|\/)\.|[\\\p{Cc}]/u.test(name))
    throw new Refusal("not-found", "L and the path must name a file inside the web folder");
  const file = await ownersFile(device, name);
  if (file) {
    const found = await skinFile(device, name, file);
    return [name, file.name ?? ""].some((it) => OWNER_ONLY_FILE.test(it)) ? { ...found, needs: "settings" } : found;
  }
  const [type, render] = BUILT_IN_PAGES.get(name) ?? [];
  if (type && render) return { needs: "status", render: () => page(type, render(factsOf(device))) };
  const assets = await (await import("../page-assets.ts")).pageAssets();
  const asset = assets[name === WEB_UI_PATH ? "/index.html" : `/${name}`];
  if (!asset) throw new Refusal("not-found", "there is no such web file");
  return { needs: "nothing", render: () => page(asset.contentType, asset.body) };
}
