import { messageOf } from "../common/fault.ts";
import { readText } from "../text/encoding.ts";

/** Where Debian's `update-ca-certificates` writes. */
const SYSTEM_BUNDLE = "/etc/ssl/certs/ca-certificates.crt";
/** Four times that bundle. */
const MAX_FILE_BYTES = 1 << 20;
const PEM_BLOCK = /-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----/g;
/** How a certificate in DER starts: a sequence with a two-byte length. Windows exports this as `.cer`. */
const DER_START = [0x30, 0x82];

export interface Authorities {
  /** Undefined stands for those built into the runtime. */
  readonly ca: string[] | undefined;
  /** What is wrong with the owner's file. It is told only if a certificate fails, so that other stations play on. */
  readonly problem: string;
}

function pemOf(base64: string): string {
  const lines = base64.replace(/\s/g, "").match(/.{1,64}/g) ?? [];
  return ["-----BEGIN CERTIFICATE-----", ...lines, "-----END CERTIFICATE-----\n"].join("\n");
}

async function ownAuthorities(caFile: string): Promise<string[]> {
  const bytes = await Bun.file(caFile).slice(0, MAX_FILE_BYTES).bytes();
  const blocks = DER_START.every((byte, index) => bytes[index] === byte)
    ? [bytes.toBase64()]
    : Array.from(readText(bytes).matchAll(PEM_BLOCK), (block) => block[1] ?? "");
  if (blocks.length === 0) throw new Error("it holds no certificate");
  const { X509Certificate } = await import("node:crypto");
  // Parsed here, since the TLS library would refuse the whole set for one bad member.
  return blocks.map((block) => new X509Certificate(pemOf(block)).toString());
}

/** The system's certificate authorities and the owner's. Both are read afresh, so a change needs no restart. */
export async function authorities(caFile: string): Promise<Authorities> {
  const system = await Bun.file(process.env.SSL_CERT_FILE || SYSTEM_BUNDLE)
    .text()
    .catch(() => "");
  const usual = system.includes("BEGIN CERTIFICATE") ? [system] : undefined;
  if (!caFile) return { ca: usual, problem: "" };
  try {
    const own = await ownAuthorities(caFile);
    return { ca: [...(usual ?? (await import("node:tls")).rootCertificates), ...own], problem: "" };
  } catch (thrown) {
    return { ca: usual, problem: `ca_file cannot be used (${messageOf(thrown)})` };
  }
}
