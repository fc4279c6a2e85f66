import { ApiError, NO_ANSWER, refusalOf } from "./api.ts";

/** By XMLHttpRequest, because fetch does not tell how far an upload has got. Rejects with an ApiError. */
export function sendFile(
  method: "POST" | "PUT",
  path: string,
  file: File,
  onProgress: (sentBytes: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.onload = () => (request.status < 300 ? resolve() : reject(refusalOf(request.status, request.response)));
    request.onerror = () => reject(new ApiError(`the upload broke off: ${NO_ANSWER}, or the file is too large`));
    request.onabort = () => reject(new ApiError("the upload was cancelled"));
    signal?.addEventListener("abort", () => request.abort());
    request.open(method, `/api/${path}`);
    request.send(file);
  });
}
