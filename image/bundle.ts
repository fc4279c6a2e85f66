import { cpSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { version } from "../package.json";
import { giveUp } from "../src/tooling/steps.js";
import { inScratchFolder, put, run } from "./files.ts";

export interface SigningKeys {
  readonly key: string;
  readonly certificate: string;
}

/** Outside the checkout, so that it is neither committed nor cleaned away. */
const KEY_FOLDER = process.env.STEADYCAST_KEYS || `${homedir()}/.config/steadycast/keys`;

/** key.pem and cert.pem in that folder, which are made if it has neither. */
export async function signingKeys(folder: string = KEY_FOLDER): Promise<SigningKeys> {
  const keys = { key: `${folder}/key.pem`, certificate: `${folder}/cert.pem` };
  const present = Object.values(keys).filter(existsSync);
  if (present.length === 1) giveUp(`${folder} must hold both key.pem and cert.pem`);
  if (present.length === 2) return keys;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // A hundred years: a certificate that expires would end updates for every box that trusts it.
  const request = ["-x509", "-newkey", "rsa:3072", "-nodes", "-days", "36500", "-subj", "/CN=Steadycast updates"];
  await run(["openssl", "req", ...request, "-keyout", keys.key, "-out", keys.certificate]);
  console.log(`Made a signing key in ${folder}. Keep it: a box takes updates only from the key that built its image.`);
  return keys;
}

export async function buildBundle(slot: string, compatible: string, keys: SigningKeys, output: string): Promise<void> {
  await inScratchFolder(async (folder) => {
    cpSync(slot, `${folder}/root.img`);
    await put(
      `${folder}/manifest.raucm`,
      `[update]\ncompatible=${compatible}\nversion=${version}\n[bundle]\nformat=verity\n[image.root]\nfilename=root.img\n`,
    );
    rmSync(output, { force: true });
    // Most of a slot is compressed already.
    const compression = "--mksquashfs-args=-comp zstd -Xcompression-level 3";
    await run(["rauc", "bundle", `--cert=${keys.certificate}`, `--key=${keys.key}`, compression, folder, output]);
  });
}
