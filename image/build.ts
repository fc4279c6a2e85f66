// `npm run image [-- [BOARD] [--fresh]]`: the card image and the update bundle, in dist/.
import { cpSync, mkdirSync, statSync } from "node:fs";
import { build } from "../src/tooling/build.ts";
import { giveUp, ROOT } from "../src/tooling/steps.js";
import { baseSystem } from "./base-system.ts";
import { loadBoard } from "./board.ts";
import { buildBundle, signingKeys } from "./bundle.ts";
import { buildCard } from "./card.ts";
import { inScratchFolder, put, run } from "./files.ts";
import { compatibleOf } from "./layout.ts";
import { buildSlot } from "./slot.ts";

const DIST = `${ROOT}dist`;

const words = process.argv.slice(2);
const [boardName, ...unknown] = words.filter((word) => word !== "--fresh");
if (unknown.length > 0) giveUp("usage: npm run image -- [BOARD] [--fresh]");
const board = await loadBoard(boardName);
const name = compatibleOf(board);
const keys = await signingKeys();
const base = await baseSystem(board, words.includes("--fresh"));

process.umask(0o022);
mkdirSync(DIST, { recursive: true });
await inScratchFolder(async (scratch) => {
  console.log("Building the application and its slot");
  const executable = await build({ target: "arm64", output: `${scratch}/steadycast` });
  await buildSlot({ board, base, executable, certificate: keys.certificate }, `${scratch}/slot.img`);
  await buildCard(board, base, `${scratch}/slot.img`, `${DIST}/${name}.img`);
  await buildBundle(`${scratch}/slot.img`, name, keys, `${DIST}/${name}.raucb`);
});
cpSync(`${base}/packages.txt`, `${DIST}/${name}.packages.txt`);

console.log("Compressing");
// Every card writer reads gzip, and xz would gain little on layers that are compressed already.
await run(["gzip", "--keep", "--force", `${DIST}/${name}.img`]);
const products = ["img", "img.gz", "raucb"].map((suffix) => `${name}.${suffix}`);
await put(`${DIST}/${name}.sha256`, await run(["sha256sum", ...products], { cwd: DIST }));
for (const file of products) console.log(`dist/${file}: ${Math.round(statSync(`${DIST}/${file}`).size / 1e6)} MB`);
