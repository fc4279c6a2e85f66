import type { Act, Admin } from "../../src/system/admin.ts";

/** Records the acts that are asked for, with their input. `answer` may give the output, or throw a refusal. */
export function fakeAdmin(answer: (act: Act) => unknown = () => {}) {
  const acts: { act: Act; input: string }[] = [];
  const admin: Admin = async (act, chunks = []) => {
    let input = "";
    for await (const chunk of chunks) input += Buffer.from(chunk).toString();
    acts.push({ act, input });
    const output = await answer(act);
    return typeof output === "string" ? output : "";
  };
  return { admin, acts };
}
