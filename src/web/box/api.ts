/** A box answers in milliseconds. This leaves room for a slow hash on a busy board. */
const USUAL_DEADLINE_MS = 15_000;

/** The box said no, or did not answer. */
export class ApiError extends Error {
  constructor(
    message: string,
    /** The setting at fault. */
    readonly field?: string,
  ) {
    super(message);
  }
}

export const NO_ANSWER = "the box does not answer";

/** From the body of a failed answer, which a proxy may have written. */
export function refusalOf(status: number, body: string): ApiError {
  try {
    const { error, field } = JSON.parse(body);
    return new ApiError(error ?? body, field);
  } catch {
    return new ApiError(/^[^<]{1,300}$/.test(body) ? body : `the answer was HTTP ${status}`);
  }
}

/** Throws an ApiError unless the box agrees. */
export async function ask(path: string, init: RequestInit): Promise<Response> {
  const response = await fetch(`/api/${path}`, init).catch(() => {
    throw new ApiError(NO_ANSWER);
  });
  if (!response.ok) throw refusalOf(response.status, await response.text());
  return response;
}

/** A file is sent as it is, and any other body as JSON. */
export async function api<Answer = void>(
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE",
  path: string,
  body?: object,
  deadlineMs: number = USUAL_DEADLINE_MS,
): Promise<Answer> {
  const response = await ask(path, {
    method,
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal: AbortSignal.timeout(deadlineMs),
  });
  return (response.status === 204 ? undefined : await response.json()) as Answer;
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
