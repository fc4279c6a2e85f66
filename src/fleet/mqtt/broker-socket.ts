import { connect, isIP, type Socket } from "node:net";
import { resolve } from "node:path";
import { messageOf } from "../../common/fault.ts";
import type { Device } from "../../device/device.ts";
import { authorities } from "../../net/authorities.ts";

const PORTS: Readonly<Record<string, number>> = { "mqtt:": 1883, "mqtts:": 8883 };

async function ownCertificate(device: Device): Promise<{ cert?: string; key?: string }> {
  const name = device.settings().mqtt_certificate;
  if (name === "") return {};
  const pem = await Bun.file(resolve(device.files.directory, name))
    .text()
    .catch((error) => {
      throw new Error(`mqtt_certificate cannot be read: ${messageOf(error)}`);
    });
  if (pem.includes("BEGIN CERTIFICATE") && pem.includes("PRIVATE KEY")) return { cert: pem, key: pem };
  throw new Error("mqtt_certificate must hold both a certificate and its private key, as PEM");
}

/** Reads what the connection needs, and returns a function that opens it. */
export async function brokerDialler(device: Device, url: URL): Promise<() => Socket> {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || PORTS[url.protocol]);
  if (url.protocol === "mqtt:") return () => connect({ host, port, noDelay: true });
  const { ca, problem } = await authorities(device.settings().ca_file);
  if (problem) throw new Error(problem);
  const options = { host, port, ca, ...(await ownCertificate(device)), ...(!isIP(host) && { servername: host }) };
  const tls = await import("node:tls");
  return () => tls.connect({ ...options, rejectUnauthorized: true });
}
