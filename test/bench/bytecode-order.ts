// Records which functions an idle `serve` runs, for the next build to lay side by side: `npx bun test/bench/bytecode-order.ts`.
// An old record still builds the same program. It only saves less memory.
import { BYTECODE_ORDER } from "../../src/tooling/build.ts";
import { MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

/** Until the drift control has begun to steer. */
const PLAYING_MS = 25_000;

const [card, station, record] = [new VirtualCard(), await startStation(), `${tempFolder()}/order`];
const env = { BUN_BYTECODE_ORDER_OUT: record };
const box = await startServe({ url1: station.url, output_device: "card" }, { card, env });
await card.untilPitch(MAIN_HZ);
await Bun.sleep(PLAYING_MS);
await box.process.stop();
await Bun.write(BYTECODE_ORDER, Bun.file(record));
console.log(`Wrote ${BYTECODE_ORDER}. Build again to use it.`);
process.exit(0);
