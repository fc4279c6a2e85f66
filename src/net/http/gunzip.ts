import { createUnzip } from "node:zlib";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { Body } from "./body.ts";

/** Inflates only as fast as it is read, so a small response cannot unfold into a large amount of memory. */
export function gunzipped(packed: Body): Body {
  const unzip = createUnzip();
  const sender = {
    pause: () => void unzip.pause(),
    resume: () => void unzip.resume(),
    release(): void {
      unzip.destroy();
      packed.close();
    },
  };
  const body = new Body(sender, packed.clock, packed.host);
  unzip.on("data", (bytes: Uint8Array) => body.push(bytes));
  unzip.on("end", () => body.end(null));
  unzip.on("error", () => body.end(new Fault(ErrorCode.invalidResponse, `${packed.host} sent broken gzip data`)));

  async function pump(): Promise<void> {
    for (let chunk = await packed.read(); chunk; chunk = await packed.read()) {
      await new Promise((written) => unzip.write(chunk, written));
    }
    unzip.end();
  }

  pump().catch((thrown) => body.end(asFault(thrown)));
  return body;
}
