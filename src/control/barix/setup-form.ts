import { Refusal } from "../../device/access/refusal.ts";
import type { Call } from "../../device/features/route.ts";
import { decodeLoose } from "../../text/encoding.ts";
import { percentDecode } from "../../text/url-text.ts";

/** More than Barix's whole setup has bytes. */
export const MAX_FIELDS = 1024;
/** Fields that set nothing themselves, or set a password. */
export const SPECIAL_FIELD: RegExp = /^(L|a|P\d(\.1)?)$/;

export type Form = readonly (readonly [name: string, value: string])[];

function withinLimit<T>(fields: T[]): T[] {
  if (fields.length > MAX_FIELDS) throw new Refusal("too-large", `a form must have at most ${MAX_FIELDS} fields`);
  return fields;
}

/** Old forms are in Windows-1252, which URLSearchParams would turn into question marks. */
export function parseForm(text: string): Form {
  return withinLimit(text.trim().split("&").filter(Boolean)).map((part) => {
    const [name = "", value = ""] = part.replaceAll("+", " ").split(/=(.*)/s);
    return [percentDecode(name), percentDecode(value)];
  });
}

async function parseMultipart(body: Uint8Array<ArrayBuffer>, contentType: string): Promise<Form> {
  const data = await new Response(body, { headers: { "content-type": contentType } }).formData().catch(() => {
    throw new Refusal("bad-request", "the form is not valid multipart/form-data");
  });
  // Some libraries give every part a file name.
  const textOf = async (value: string | Blob): Promise<string> =>
    typeof value === "string" ? value : decodeLoose(await value.bytes());
  return Promise.all(withinLimit([...data]).map(async ([name, value]) => [name, await textOf(value)] as const));
}

/** The fields of the query, and then those of the body. Rejects with a Refusal. */
export async function readForm({ request, url, bytes: body }: Call): Promise<Form> {
  const type = request.headers.get("content-type") ?? "";
  const posted = /^multipart\//i.test(type) ? await parseMultipart(body, type) : parseForm(decodeLoose(body));
  return withinLimit([...parseForm(url.search.slice(1)), ...posted]);
}
