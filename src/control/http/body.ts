import { getSchemaValidator, type ValidationError } from "elysia";
import { Refusal } from "../../device/access/refusal.ts";
import type { Call, Route } from "../../device/features/route.ts";

/** Twice what an export takes with every text at its longest. */
const MAX_BODY_BYTES = 256 * 1024;
const BODY_DEADLINE_MS = 10_000;

function tooLarge(maxBytes: number): Refusal {
  return new Refusal("too-large", `the body must be at most ${maxBytes} bytes`);
}

/** The body as a stream that fails once it passes the limit. */
function limitedBody(request: Request, maxBytes: number): ReadableStream<Uint8Array> | null {
  if (Number(request.headers.get("content-length")) > maxBytes) throw tooLarge(maxBytes);
  let sizeBytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      sizeBytes += chunk.length;
      if (sizeBytes > maxBytes) throw tooLarge(maxBytes);
      controller.enqueue(chunk);
    },
  });
  return request.body?.pipeThrough(counter) ?? null;
}

/** The whole of an ordinary body. Rejects with a Refusal when it is too large, too slow or cut off. */
async function readBody(request: Request): Promise<Uint8Array<ArrayBuffer>> {
  const reader = limitedBody(request, MAX_BODY_BYTES)?.getReader();
  if (!reader) return new Uint8Array(0);
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(
    () => late.reject(new Refusal("too-slow", `the body must arrive within ${BODY_DEADLINE_MS / 1000} s`)),
    BODY_DEADLINE_MS,
  );
  const chunks: Uint8Array[] = [];
  try {
    for (;;) {
      const { value } = await Promise.race([reader.read(), late.promise]);
      if (!value) return Buffer.concat(chunks);
      chunks.push(value);
    }
  } catch (error) {
    reader.cancel().catch(() => {});
    throw error instanceof Refusal ? error : new Refusal("bad-request", "the body was cut off");
  } finally {
    clearTimeout(timer);
  }
}

/** Elysia's own messages repeat the body, which may hold a password. */
export function invalid(error: ValidationError["valueError"]): Refusal {
  const field = error?.path.slice(1) || undefined;
  const expected = error?.schema.description ?? error?.message ?? "is not valid";
  return new Refusal("bad-request", `${field ?? "the body"}: ${expected}`, field);
}

/** Whatever its content type, since `curl -d` calls every body a form. */
function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw new Refusal("bad-request", "the body must be JSON");
  }
}

/** Takes a body in the form that the route asks for, within the route's limit. */
export function bodyReader({ maxBodyBytes, body: schema }: Route): (request: Request) => Promise<Partial<Call>> {
  let validator: ReturnType<typeof getSchemaValidator> | undefined;
  return async (request) => {
    if (maxBodyBytes) return { stream: limitedBody(request, maxBodyBytes) };
    const bytes = await readBody(request);
    if (!schema) return { bytes };
    const body = parseJson(bytes);
    validator ??= getSchemaValidator(schema, { dynamic: true, normalize: false });
    if (!validator?.Check(body)) throw invalid(validator?.Errors(body).First());
    return { bytes, body };
  };
}
