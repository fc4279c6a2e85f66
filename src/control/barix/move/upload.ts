import type { FolderReport } from "../../../common/barix-folder.ts";
import { Mutex } from "../../../common/mutex.ts";
import { Refusal } from "../../../device/access/refusal.ts";
import type { Device } from "../../../device/device.ts";
import type { Call } from "../../../device/features/route.ts";
import { ownerChange } from "../../owner-change.ts";
import { planMove } from "./plan-move.ts";
import { replaceFiles } from "./replace-files.ts";
import type { GivenFile } from "./sort-files.ts";

const HOW_TO_SEND = "send the files as multipart/form-data, each with its path as its file name";
/** They share a staging folder. */
const uploads = new Mutex();

async function filesOf({ request, stream }: Call): Promise<GivenFile[]> {
  const body = await new Response(stream).bytes();
  const headers = { "content-type": request.headers.get("content-type") ?? "" };
  const parts = await new Response(body, { headers }).formData().catch(() => []);
  const files = [...parts].flatMap(([, value]) => (typeof value === "string" ? [] : [value as File]));
  if (files.length === 0) throw new Refusal("bad-request", HOW_TO_SEND);
  return Promise.all(
    files.map(async (file) => ({ path: (file.name ?? "").replace(/^\.\//, ""), bytes: await file.bytes() })),
  );
}

export async function checkUpload(device: Device, call: Call): Promise<FolderReport> {
  return { isApplied: false, findings: planMove(await filesOf(call), device.settings()).findings };
}

/** Applies all of it, or none. */
export async function applyUpload(device: Device, call: Call): Promise<Response> {
  const given = await filesOf(call);
  return uploads.runExclusive(async () => {
    const { files, change, findings } = planMove(given, device.settings());
    const problem = findings.find(({ verdict }) => verdict === "problem");
    if (problem) {
      const error = `nothing was changed: ${problem.subject}: ${problem.text}`;
      return Response.json({ error, code: "bad-request", isApplied: false, findings }, { status: 400 });
    }
    const settings = ownerChange(change, device.settings());
    await replaceFiles(device.files, files, () => device.changeSettings(settings, call.who));
    device.emit({
      type: "notice",
      severity: "info",
      text: `files from a Barix unit stored by ${call.who}: ${files.size}`,
    });
    return Response.json({ isApplied: true, findings } satisfies FolderReport);
  });
}
