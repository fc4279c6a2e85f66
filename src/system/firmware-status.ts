export interface FirmwareSection {
  readonly slot: "A" | "B";
  /** `installed`: it runs after the next reboot. */
  readonly phase: "idle" | "receiving" | "installing" | "installed" | "failed";
  /** Why it failed. */
  readonly detail: string;
  /** This start has been found healthy, so the box stays with this slot. */
  readonly isConfirmed: boolean;
  /** The newer slot did not work, and this is the one before it. */
  readonly wentBack: boolean;
}

declare module "../device/status/status.ts" {
  interface StatusSections {
    firmware?: FirmwareSection;
  }
}

/** The size of a slot. */
export const MAX_BUNDLE_BYTES = 512 * 1024 * 1024;

export type InstallUpload = (body: { read(): Promise<{ value?: Uint8Array | undefined }> }) => Promise<void>;
