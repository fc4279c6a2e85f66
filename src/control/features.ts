import type { Feature } from "../device/features/feature.ts";
import { FrontDoor, type WebOptions } from "./http/front-door.ts";
import { listenForHttp } from "./http/web-server.ts";

export interface ControlOptions extends WebOptions {
  /** Called with the page's address each time that a web server starts. */
  onListening(url: string): void;
}

/** The page, the API and the CGI scripts, over HTTP and HTTPS. */
export function webFeatures({ onListening, ...web }: ControlOptions): Feature[] {
  const door = new FrontDoor(web);
  return [
    {
      name: "HTTP",
      restartsOn: ["bind_address", "http_port"],
      isOn: (settings) => settings.http_port !== 0,
      start: async (context) => onListening(listenForHttp(context, door, context.device.settings().http_port).url),
    },
    {
      name: "HTTPS",
      restartsOn: ["bind_address", "https_port", "https_certificate", "https_key"],
      isOn: (settings) => settings.https_port !== 0,
      async start(context) {
        const { followRenewals, readCertificate } = await import("./http/certificate.ts");
        const tls = await readCertificate(context.device);
        const server = listenForHttp(context, door, context.device.settings().https_port, tls);
        followRenewals(context, tls, server.renew);
        onListening(server.url);
      },
    },
  ];
}

export const COMMAND_FEATURES: readonly Feature[] = [
  {
    name: "TCP commands",
    restartsOn: ["bind_address", "tcp_command_port"],
    isOn: (settings) => settings.tcp_command_port !== 0,
    start: async (context) => (await import("./barix/tcp-commands.ts")).startTcpCommands(context),
  },
  {
    name: "UDP commands",
    restartsOn: ["bind_address", "udp_command_port"],
    isOn: (settings) => settings.udp_command_port !== 0,
    start: async (context) => (await import("./barix/udp-commands.ts")).startUdpCommands(context),
  },
  {
    name: "Serial commands",
    restartsOn: ["serial_device", "serial_baud", "serial_mode"],
    isOn: (settings) => settings.serial_device !== "",
    start: async (context) => (await import("./barix/serial-commands.ts")).startSerialCommands(context),
  },
];
