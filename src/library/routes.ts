import { t } from "elysia";
import { messageOf } from "../common/fault.ts";
import { Refusal } from "../device/access/refusal.ts";
import type { Call, Route } from "../device/features/route.ts";
import { percentDecode } from "../text/url-text.ts";
import { checkedPath } from "./checks.ts";
import type { Library } from "./library.ts";
import { MAX_FILE_BYTES } from "./library-status.ts";

export interface LibraryService {
  library(): Promise<Library>;
  /** Null without a manifest. */
  readonly syncNow: (() => void) | null;
}

const BASE = "/api/library/";
const FILE = t.Object({ path: t.String(), sizeBytes: t.Number(), modifiedMs: t.Number() });
const LISTING = t.Object({ files: t.Array(FILE), usedBytes: t.Number(), freeBytes: t.Number() });

function pathOf({ url }: Call): string {
  return checkedPath(percentDecode(url.pathname.slice(BASE.length)));
}

function named(path: string): string {
  if (path === "") throw new Refusal("bad-request", "name a file or a folder of the library", "path");
  return path;
}

function fileAnswer(place: string): Response {
  const file = Bun.file(place);
  // Whatever its name, a browser must not take it for a page of the box.
  const type = file.type.startsWith("audio/") ? file.type : "application/octet-stream";
  return new Response(file, { headers: { "content-type": type, "accept-ranges": "bytes" } });
}

async function upload(call: Call, service: LibraryService): Promise<Response> {
  const library = await service.library();
  const path = named(pathOf(call));
  if (!call.stream) throw new Refusal("bad-request", `${path} is empty: send the file as the body`);
  if (/^multipart\//i.test(call.request.headers.get("content-type") ?? ""))
    throw new Refusal("bad-request", "send the file itself as the body, as curl -T does, and not a form");
  const length = call.request.headers.get("content-length");
  try {
    const { file, isNew } = await library.store(path, call.stream, length === null ? null : Number(length));
    return Response.json(file, { status: isNew ? 201 : 200 });
  } catch (error) {
    // Whoever was cut off gets no answer, and can read it here.
    library.device.emit({
      type: "notice",
      severity: "warning",
      text: `library: ${path} was not stored: ${messageOf(error)}`,
    });
    throw error;
  }
}

const RENAME: Route<LibraryService, { path: string }> = {
  method: "PATCH",
  path: `${BASE}*`,
  summary: "Rename or move a file or a folder",
  body: t.Object({ path: t.String({ description: "must be the new path" }) }),
  handle: async (call, service) =>
    (await service.library()).move(named(pathOf(call)), named(checkedPath(call.body.path))),
};

export const LIBRARY_ROUTES: readonly Route<LibraryService>[] = [
  {
    method: "GET",
    path: "/api/library",
    needs: "status",
    summary: "Every file of the library, and the room that is left",
    answer: LISTING,
    handle: async (_, service) => (await service.library()).list(""),
  },
  {
    method: "GET",
    path: `${BASE}*`,
    summary: "A file of the library, or the list of all below a folder",
    async handle(call, service) {
      const [library, path] = [await service.library(), pathOf(call)];
      if (path === "") return library.list("");
      const { place, stats } = await library.find(path);
      return stats.isDirectory() ? library.list(path) : fileAnswer(place);
    },
  },
  {
    method: "PUT",
    path: `${BASE}*`,
    maxBodyBytes: MAX_FILE_BYTES,
    summary: "Store the audio file or playlist that is the body, and make its folders",
    answer: FILE,
    handle: upload,
  },
  RENAME as Route<LibraryService>,
  {
    method: "DELETE",
    path: `${BASE}*`,
    isSlow: true,
    summary: "Delete a file, or a folder with all that it holds",
    handle: async (call, service) => (await service.library()).remove(named(pathOf(call))),
  },
  {
    method: "POST",
    path: "/api/library-sync",
    summary: "Follow the library's manifest now, whatever the time",
    handle(_, { syncNow }) {
      if (!syncNow) throw new Refusal("conflict", "this needs the setting library_manifest_url");
      syncNow();
    },
  },
];
