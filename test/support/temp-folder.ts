import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { atEnd } from "./clean-up.ts";

/** A new folder holding these files, by relative path. It is removed when the test file ends. */
export function tempFolder(files: Record<string, string | Uint8Array> = {}, parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, "steadycast-test-"));
  atEnd(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
