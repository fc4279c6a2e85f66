import { readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { messageOf } from "../common/fault.ts";
import { printable } from "../common/printable.ts";
import { shownUrl } from "../sources/location.ts";
import { looksLikeText, readText, TextError } from "../text/encoding.ts";
import { MAX_LIST_FILE_BYTES } from "../text/playlist/playlist.ts";
import { parseArguments, UsageError } from "./arguments.ts";
import { CHECK_KINDS, type CheckKind } from "./check-kinds.ts";

function readFile(path: string): Uint8Array {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) {
    throw new Error(
      path.includes("://") ? "check reads local files: use probe for a URL" : "no such file: check the name",
    );
  }
  if (!stats.isFile()) throw new Error("this is a pipe or a device: name a file");
  if (stats.size > MAX_LIST_FILE_BYTES) {
    throw new Error(`this is larger than the limit of ${MAX_LIST_FILE_BYTES} bytes: for audio, use probe`);
  }
  return readFileSync(path);
}

function kindOf(path: string, bytes: Uint8Array): CheckKind {
  if (!looksLikeText(bytes)) throw new Error("this is not plain text: save it as UTF-8 text, or for audio, use probe");
  const name = basename(path);
  const text = readText(bytes);
  const kind =
    CHECK_KINDS.find(({ names }) => names.test(name) || names.test(name.replace(/\.txt$/i, ""))) ??
    CHECK_KINDS.find(({ holds }) => holds?.(text));
  if (kind !== undefined) return kind;
  throw new Error(`this is no kind of file that check knows: ${CHECK_KINDS.map(({ label }) => label).join(", ")}`);
}

async function reportOn(path: string): Promise<{ readonly lines: string[]; readonly isGood: boolean }> {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
    return (await import("./check-barix.ts")).checkFolder(path);
  const bytes = readFile(path);
  const check = await kindOf(path, bytes).load();
  return { lines: check(bytes, path), isGood: true };
}

async function checkFile(path: string): Promise<boolean> {
  try {
    const { lines, isGood } = await reportOn(path);
    await Bun.write(Bun.stdout, `${lines.map(printable).join("\n") || "It holds nothing"}\n`);
    return isGood;
  } catch (error) {
    const shown = shownUrl(path);
    console.error(printable(error instanceof TextError ? error.at(shown) : `${shown}: ${messageOf(error)}`));
    return false;
  }
}

/** `steadycast check FILE`, or `FOLDER`. Returns the exit code. */
export async function runCheck(args: readonly string[]): Promise<number> {
  const { positionals } = parseArguments(args, []);
  const [path] = positionals;
  if (path === undefined || positionals.length > 1) {
    throw new UsageError("check takes one file or folder; put quotes around a name that holds spaces");
  }
  return (await checkFile(path)) ? 0 : 1;
}
