import { createPrivateKey, X509Certificate } from "node:crypto";
import { resolve } from "node:path";
import type { TLSOptions } from "bun";
import { messageOf } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import { every } from "../../device/features/every.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { readText } from "../../text/encoding.ts";

/** Polled, since renewal tools swap links in other folders, which a watch on the file would miss. */
const RENEWAL_LOOK_MS = 30_000;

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

/** Hands over each new pair of files. While they are broken or only half replaced, the pair in use stays. */
export function followRenewals(context: FeatureContext, first: TLSOptions, renew: (tls: TLSOptions) => void): void {
  const { device } = context;
  let inUse = first;
  let loggedProblem = "";
  const logOnce = (error: unknown): null => {
    const text = `${messageOf(error)}; the certificate that was read before stays in use`;
    if (text !== loggedProblem) device.emit({ type: "notice", severity: "warning", text });
    loggedProblem = text;
    return null;
  };
  every(context, RENEWAL_LOOK_MS, async () => {
    const found = await readCertificate(device).catch(logOnce);
    if (found === null || context.signal.aborted) return;
    loggedProblem = "";
    if (found.cert === inUse.cert && found.key === inUse.key) return;
    renew(found);
    inUse = found;
    device.emit({ type: "notice", severity: "info", text: "a new HTTPS certificate is in use" });
  });
}
