import type { StateFiles } from "../device.ts";

/** In the state folder: the owner's skin. */
export const WEB_FOLDER = "web";

/** Where a file such as `remote.ini` may lie, best first. A Barix skin has them among its pages. */
export function placesOf(name: string): string[] {
  return [name, `${WEB_FOLDER}/${name}`];
}

/** Null when it is in neither place. Rejects like `StateFiles.read`. */
export async function readOwnerFile(files: StateFiles, name: string): Promise<Uint8Array | null> {
  for (const place of placesOf(name)) {
    const bytes = await files.read(place);
    if (bytes !== null) return bytes;
  }
  return null;
}
