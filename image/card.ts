import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { basename } from "node:path";
import type { BaseSystem } from "./base-system.ts";
import type { Board } from "./board.ts";
import { inScratchFolder, matching, put, run } from "./files.ts";
import { BOOT_STATE, DISK_ID, fillIn, MIB, PARTITIONS, SECTOR_BYTES } from "./layout.ts";

/** Each is also tried on every device tree, since the firmware skips one that does not fit without a word. */
async function compileOverlays(board: Board, boot: string): Promise<void> {
  if (!existsSync(`${board.folder}/overlays`)) return;
  mkdirSync(`${boot}/overlays`);
  for (const source of matching(board.folder, "overlays/*.dts")) {
    const output = `${boot}/overlays/${basename(source, ".dts")}.dtbo`;
    await run(["dtc", "-@", "-O", "dtb", "-o", output, source]);
    for (const tree of matching(boot, "*.dtb")) await run(["fdtoverlay", "-i", tree, "-o", "/dev/null", output]);
  }
}

async function buildBootPartition(board: Board, base: BaseSystem, scratch: string, output: string): Promise<void> {
  const boot = `${scratch}/boot`;
  for (const folder of [base, board.folder]) cpSync(`${folder}/boot`, boot, { recursive: true });
  await compileOverlays(board, boot);
  const ours = (name: string): string => readFileSync(`${import.meta.dir}/${name}`, "utf8");
  await put(`${boot}/steadycast.ini`, ours("steadycast.ini").replaceAll("\n", "\r\n"));
  const boardsOwn = `${board.folder}/arm-watchdog.cmd`;
  const armWatchdog = (): string => (existsSync(boardsOwn) ? readFileSync(boardsOwn, "utf8") : "");
  await put(`${scratch}/boot.cmd`, fillIn(ours("boot.cmd"), board).replace("@ARM_WATCHDOG@", armWatchdog));
  await run(["mkimage", "-A", "arm64", "-T", "script", "-C", "none", "-d", `${scratch}/boot.cmd`, `${boot}/boot.scr`]);
  await run(["mkfs.vfat", "-C", "-F", "32", "-n", "STEADYCAST", output, String(PARTITIONS.boot.bytes / 1024)]);
  await run(["mcopy", "-s", "-i", output, ...readdirSync(boot), "::"], { cwd: boot });
}

async function writeAt(card: string, offset: number, part: string): Promise<void> {
  await run(["dd", `if=${part}`, `of=${card}`, `bs=${MIB}`, `seek=${offset / MIB}`, "conv=notrunc,sparse"]);
}

/** Slot B and the data partition are left empty: the first update and the first start fill them. */
export async function buildCard(board: Board, base: BaseSystem, slot: string, card: string): Promise<void> {
  await put(card, "");
  truncateSync(card, PARTITIONS.data.offset + PARTITIONS.data.bytes);
  const table = Object.values(PARTITIONS).map(
    ({ offset, bytes, type }, index) =>
      `${offset / SECTOR_BYTES},${bytes / SECTOR_BYTES},${type}${index === 0 ? ",*" : ""}\n`,
  );
  await run(["sfdisk", "--no-tell-kernel", card], { input: `label: dos\nlabel-id: 0x${DISK_ID}\n${table.join("")}` });
  await inScratchFolder(async (scratch) => {
    await buildBootPartition(board, base, scratch, `${scratch}/boot.img`);
    await put(`${scratch}/state.txt`, BOOT_STATE.text);
    await run(["mkenvimage", "-s", String(SECTOR_BYTES), "-p", "0", "-o", "state.bin", "state.txt"], { cwd: scratch });
    await writeAt(card, BOOT_STATE.offset, `${scratch}/state.bin`);
    await writeAt(card, PARTITIONS.boot.offset, `${scratch}/boot.img`);
    await writeAt(card, PARTITIONS.slotA.offset, slot);
  });
}
