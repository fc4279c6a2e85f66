import { cpSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { basename, relative } from "node:path";
import { ROOT } from "../src/tooling/steps.js";
import { stageApplication } from "./application.ts";
import type { BaseSystem } from "./base-system.ts";
import type { Board } from "./board.ts";
import { inScratchFolder, link, matching, put, run, squash } from "./files.ts";
import { fillIn, MIB, PARTITIONS } from "./layout.ts";

const ENABLED = {
  "multi-user.target": ["steadycast.service", "steadycast-spare.path"],
  "sysinit.target": ["steadycast-boot-drive.service", "systemd-resolved.service", "systemd-timesyncd.service"],
  "sockets.target": ["steadycast-admin.socket"],
  "timers.target": ["steadycast-unhealthy.timer"],
};

/** Logins, and chores that a read-only root has no use for. */
const MASKED = [
  "getty.target",
  "getty@.service",
  "serial-getty@.service",
  "systemd-logind.service",
  "systemd-user-sessions.service",
  "systemd-firstboot.service",
  "systemd-sysusers.service",
  "systemd-hwdb-update.service",
  "systemd-journal-catalog-update.service",
  "systemd-machine-id-commit.service",
  "systemd-random-seed.service",
  "systemd-remount-fs.service",
  "systemd-update-done.service",
  "systemd-binfmt.service",
  "systemd-tmpfiles-clean.timer",
  "alsa-restore.service",
  "alsa-state.service",
  "ldconfig.service",
  "lircd-setup.service",
];

/** boot.cmd, on cards in the field too, loads the kernel at least this far after it. */
const MAX_INITRAMFS_BYTES = 14 * MIB;

export interface SlotRecipe {
  readonly board: Board;
  readonly base: BaseSystem;
  readonly executable: string;
  /** Updates must be signed by this certificate's key. */
  readonly certificate: string;
}

async function copyFilledIn(from: string, to: string, board: Board): Promise<void> {
  for (const path of existsSync(from) ? matching(from, "**") : []) {
    const text = fillIn(readFileSync(path, "utf8"), board);
    await put(`${to}/${relative(from, path)}`, text, text.startsWith("#!") ? 0o755 : 0o644);
  }
}

/** Everything that is ours: the layer that lies over Debian's. */
export async function stageLayer(root: string, board: Board, executable: string): Promise<void> {
  const units = `${root}/etc/systemd/system`;
  await stageApplication(root, executable);
  await copyFilledIn(`${import.meta.dir}/root`, root, board);
  await copyFilledIn(`${board.folder}/root`, root, board);
  await copyFilledIn(`${ROOT}systemd/image`, `${root}/usr/lib/systemd/system`, board);
  await put(`${root}/etc/lirc/lircd.conf`, Bun.file(`${ROOT}src/panel/files/lircd.conf`));
  for (const [target, names] of Object.entries(ENABLED)) {
    for (const name of names) link(`${units}/${target}.wants/${name}`, `/usr/lib/systemd/system/${name}`);
  }
  for (const name of MASKED) link(`${units}/${name}`, "/dev/null");
  // It would turn the card down to -20 dB.
  link(`${root}/etc/udev/rules.d/90-alsa-restore.rules`, "/dev/null");
  link(`${units}/default.target`, "/usr/lib/systemd/system/multi-user.target");
  link(`${root}/etc/resolv.conf`, "/run/systemd/resolve/stub-resolv.conf");
  // The kernel looks here first, so the owner can supply radio firmware that Debian lacks.
  link(`${root}/usr/lib/firmware/updates`, "/boot/firmware");
  link(`${root}/etc/mtab`, "../proc/self/mounts");
  link(`${root}/etc/localtime`, "/usr/share/zoneinfo/UTC");
  // Empty, it is made up anew at each start.
  await put(`${root}/etc/machine-id`, "");
  // The clock starts no earlier than this file's date.
  await put(`${root}/usr/lib/clock-epoch`, "");
  for (const folder of ["data", "boot/firmware", "media/usb"]) mkdirSync(`${root}/${folder}`, { recursive: true });
}

async function compilePrograms(root: string, board: Board): Promise<void> {
  if (!existsSync(`${board.folder}/programs`)) return;
  for (const source of matching(board.folder, "programs/*.c")) {
    const output = `${root}/usr/lib/steadycast/${basename(source, ".c")}`;
    await run(["aarch64-linux-gnu-gcc", "-O2", "-Wall", "-Werror", "-s", source, "-o", output]);
  }
}

async function writeInitramfs({ board, base }: SlotRecipe, folder: string, output: string): Promise<void> {
  cpSync(`${base}/initramfs`, folder, { recursive: true });
  await put(`${folder}/init`, fillIn(readFileSync(`${import.meta.dir}/init`, "utf8"), board), 0o755);
  const input = await run(["find", "."], { cwd: folder });
  await run(["cpio", "--create", "--format=newc", "--owner=0:0", "--file", output], { cwd: folder, input });
  if (statSync(output).size > MAX_INITRAMFS_BYTES) throw new Error("the initramfs would overwrite the kernel");
}

/** A slot is a small ext4 file system, since U-Boot reads that on every board, around the kernel and the two layers. */
export async function buildSlot(recipe: SlotRecipe, output: string): Promise<void> {
  await inScratchFolder(async (scratch) => {
    const [layer, slot] = [`${scratch}/layer`, `${scratch}/slot`];
    await stageLayer(layer, recipe.board, recipe.executable);
    await compilePrograms(layer, recipe.board);
    await put(`${layer}/etc/rauc/keyring.pem`, Bun.file(recipe.certificate));
    for (const name of ["vmlinuz", "base.squashfs"]) cpSync(`${recipe.base}/${name}`, `${slot}/${name}`);
    await squash(layer, `${slot}/app.squashfs`, 5);
    await writeInitramfs(recipe, `${scratch}/initramfs`, `${slot}/initrd`);
    const contentBytes = matching(slot, "*").reduce((sum, path) => sum + statSync(path).size, 0);
    // Room for the file system's own tables.
    const sizeMib = Math.ceil(contentBytes / MIB) + 4;
    if (sizeMib * MIB > PARTITIONS.slotA.bytes) throw new Error(`${sizeMib} MiB do not fit a slot`);
    await put(output, "");
    const features = "^has_journal,^metadata_csum,^64bit,^resize_inode";
    await run(["mkfs.ext4", "-qF", "-b4096", "-N16", "-m0", "-O", features, "-d", slot, output, `${sizeMib}M`]);
  });
}
