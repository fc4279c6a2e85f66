export interface SapFiles {
  read(name: string): Promise<Uint8Array | null>;
  write(name: string, content: string): Promise<void>;
}

/** Where descriptions are remembered. Only an appliance has such a place. */
export const sapHome: { files: SapFiles | null } = { files: null };
