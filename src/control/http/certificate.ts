import { createPrivateKey, X509Certificate } from "node:crypto";
import { resolve } from "node:path";
import type { TLSOptions } from "bun";
import type { Device } from "../../device/device.ts";
import { readText } from "../../formats/text.ts";

type PemSetting = "https_certificate" | "https_key";

async function readPem<T>(
  device: Device,
  name: PemSetting,
  what: string,
  parse: (pem: string) => T,
): Promise<[string, T]> {
  const path = resolve(device.files.directory, device.settings()[name]);
  const bytes = await device.files.read(path);
  if (bytes === null) throw new Error(`${name}: there is no file ${path}`);
  const pem = readText(bytes);
  try {
    return [pem, parse(pem)];
  } catch {
    throw new Error(`${name}: ${path} does not hold ${what} in PEM form`);
  }
}

/** Rejects with a reason that names the setting at fault. */
export async function readCertificate(device: Device): Promise<TLSOptions> {
  const [cert, certificate] = await readPem(
    device,
    "https_certificate",
    "a certificate",
    (pem) => new X509Certificate(pem),
  );
  const [key, privateKey] = await readPem(device, "https_key", "a private key without a passphrase", createPrivateKey);
  if (!certificate.checkPrivateKey(privateKey)) throw new Error("https_key: this is not the certificate's key");
  return { cert, key };
}
