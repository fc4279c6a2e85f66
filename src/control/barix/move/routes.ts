import { MAX_FOLDER_BYTES } from "../../../common/barix-folder.ts";
import type { Device } from "../../../device/device.ts";
import type { Route } from "../../../device/features/route.ts";

/** The files, and the headers of their parts. */
const MAX_UPLOAD_BYTES = MAX_FOLDER_BYTES + 256 * 1024;

export function moveRoutes(device: Device): Route[] {
  const route = { method: "POST", needs: "settings", maxBodyBytes: MAX_UPLOAD_BYTES } as const;
  return [
    {
      ...route,
      path: "/api/barix/check",
      summary: "Tells what a Barix unit's files, sent as multipart/form-data, would change",
      handle: async (call) => (await import("./upload.ts")).checkUpload(device, call),
    },
    {
      ...route,
      path: "/api/barix/import",
      summary: "Applies a Barix unit's files, all or none",
      handle: async (call) => (await import("./upload.ts")).applyUpload(device, call),
    },
  ];
}
