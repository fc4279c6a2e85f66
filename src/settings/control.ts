import { addressListProblem } from "../common/address-list.ts";
import { NO_ADDRESS } from "../common/host-identity.ts";
import { formatAddress, parseAddress } from "../common/ip-address.ts";
import type { SettingGroup } from "./definition.ts";

const PORT = { type: "integer", min: 0, max: 65_535, default: 0 } as const;

/** The entries of a setting that lists several, apart by commas or spaces. */
export function listEntries(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}

function checkTrustedHosts(text: string): string | null {
  const problem = addressListProblem(text);
  return problem && `must list addresses: ${problem}`;
}

function tidyBindAddress(text: string): string {
  const address = parseAddress(text);
  return address ? formatAddress(address) : NO_ADDRESS;
}

function checkOrigins(text: string): string | null {
  const isOrigin = (entry: string): boolean => /^https?:\/\/[^/?#@*]+\/?$/i.test(entry) && URL.canParse(entry);
  return listEntries(text).every(isOrigin) ? null : "must list origins, such as https://panel.example:8443";
}

export const ACCESS_SETTINGS = {
  password: {
    type: "text",
    default: "",
    secret: true,
    help: "Guards the web UI and every network interface. Until it is set, they accept no command and no other setting.",
  },
  staff_password: {
    type: "text",
    default: "",
    secret: true,
    help: "Opens only a simple view, with the volume, the presets and the announcements. Empty is off.",
  },
  trusted_hosts: {
    type: "text",
    default: "",
    check: checkTrustedHosts,
    help: "Addresses and ranges, such as 192.168.1.5, 10.0.0.0/24, that may send commands and read the status without the password. They can never change settings.",
  },
  allowed_origins: {
    type: "text",
    default: "",
    advanced: true,
    check: checkOrigins,
    help: "Other sites whose pages may drive the box through a browser, and further names under which the box is opened, such as http://radio.shop.example.",
  },
  https_port: { ...PORT, advanced: true, help: "Also serve the web UI and the API over HTTPS on this port. 0 is off." },
  https_certificate: {
    type: "text",
    default: "https-certificate.pem",
    advanced: true,
    help: "A PEM file with the certificate and its chain. A relative path starts at the state folder.",
  },
  https_key: {
    type: "text",
    default: "https-key.pem",
    advanced: true,
    help: "A PEM file with the certificate's private key. A relative path starts at the state folder.",
  },
} as const satisfies SettingGroup;

export const CONTROL_SETTINGS = {
  bind_address: {
    type: "text",
    default: "0.0.0.0",
    advanced: true,
    check: (text) => (parseAddress(text) ? null : "must be an IP address, such as 0.0.0.0, 127.0.0.1 or ::"),
    tidy: tidyBindAddress,
    help: "The address on which every control port listens. 0.0.0.0 is all of IPv4, and :: adds IPv6.",
  },
  http_port: { ...PORT, default: 8080, help: "The port of the web UI, the API and the CGI commands. 0 is off." },
  tcp_command_port: { ...PORT, help: "Takes Barix commands over TCP, usually on 12302. 0 is off." },
  udp_command_port: { ...PORT, help: "Takes Barix commands over UDP, usually on 12301. 0 is off." },
  serial_device: {
    type: "text",
    default: "",
    help: "Takes Barix commands on this serial port, such as /dev/ttyUSB0, without a password. Empty is off.",
  },
  serial_baud: {
    type: "choice",
    default: "9600",
    choices: ["300", "600", "1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200"],
    barix: "B81",
    barixCodes: [7, 6, 5, 4, 3, 2, 1, 0, 9, 8],
    help: "The speed of the serial port, in bits a second.",
  },
  serial_mode: {
    type: "choice",
    default: "8N1",
    choices: ["8N1", "8O1", "8E1", "8N2", "8O2", "8E2", "7N1", "7O1", "7E1", "7N2", "7O2", "7E2"],
    barix: "B80",
    barixCodes: [0x4c, 0x5c, 0x7c, 0xcc, 0xdc, 0xfc, 0x48, 0x58, 0x78, 0xc8, 0xd8, 0xf8],
    help: "Data bits, parity (none, odd or even) and stop bits of the serial port.",
  },
  reboot_page: {
    type: "text",
    default: "",
    advanced: true,
    barix: "S480",
    help: "The page to which rebooting.html leads, once a Barix form has been saved. Empty is the first page.",
  },
  sleep_minutes: {
    type: "integer",
    min: 1,
    max: 1440,
    default: 60,
    unit: "min",
    help: "How long the sleep timer runs before the box goes to standby.",
  },
} as const satisfies SettingGroup;
