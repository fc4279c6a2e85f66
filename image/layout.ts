import type { Board } from "./board.ts";

export const MIB: number = 1024 * 1024;
export const SECTOR_BYTES = 512;

/** The initramfs knows the card by this. */
export const DISK_ID = "57ead1ca";
/** Before the first partition, each in a 4 MiB erase block of its own, so that a torn write harms nothing else. */
const STATE_OFFSET = 4 * MIB;
const SPARE_OFFSETS = [8 * MIB, 12 * MIB];
/** Starts in a row that may end unhealthy before a good slot is left: a flickering mains should not be enough. */
const BOOT_ATTEMPTS = 5;
/** An update gets a second attempt, in case the plug is pulled during its first. */
const TRIAL_ATTEMPTS = 2;

export interface Partition {
  readonly offset: number;
  readonly bytes: number;
  readonly type: string;
}

/** Cards in the field keep this layout for ever, since an update replaces one slot only. */
export const PARTITIONS = {
  boot: { offset: 16 * MIB, bytes: 64 * MIB, type: "c" },
  slotA: { offset: 80 * MIB, bytes: 512 * MIB, type: "83" },
  slotB: { offset: 592 * MIB, bytes: 512 * MIB, type: "83" },
  data: { offset: 1104 * MIB, bytes: 32 * MIB, type: "83" },
} as const satisfies Record<string, Partition>;

export const BOOT_STATE: { readonly offset: number; readonly text: string } = {
  offset: STATE_OFFSET,
  text: `BOOT_ORDER=A\nBOOT_A_LEFT=${BOOT_ATTEMPTS}\nBOOT_B_LEFT=0\n`,
};

export function compatibleOf(board: Board): string {
  return `steadycast-${board.name}`;
}

/** Puts these figures where a script or a configuration file has `@NAME@`. */
export function fillIn(template: string, board: Board): string {
  const values: Record<string, string | number> = {
    DISK_ID,
    ATTEMPTS: BOOT_ATTEMPTS,
    TRIAL_ATTEMPTS,
    COMPATIBLE: compatibleOf(board),
    STATE_OFFSET: `0x${STATE_OFFSET.toString(16)}`,
    STATE_SECTOR: `0x${(STATE_OFFSET / SECTOR_BYTES).toString(16)}`,
    SPARE_OFFSETS: SPARE_OFFSETS.join(" "),
    SLOT_BYTES: PARTITIONS.slotA.bytes,
  };
  return template.replace(/@([A-Z_]+)@/g, (mark, name: string) => String(values[name] ?? mark));
}
