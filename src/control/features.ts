import type { Feature } from "../device/features/feature.ts";
import type { App } from "./http/app.ts";
import { type Answer, listenForHttp } from "./http/web-server.ts";
import type { WebOptions } from "./routes.ts";

export interface ControlOptions extends WebOptions {
  /** Called with the web UI's address each time that a web server starts. */
  onListening(url: string): void;
}

/** The web UI, the API and the CGI scripts, over HTTP and HTTPS. */
export function webFeatures({ onListening, ...web }: ControlOptions): Feature[] {
  // Loaded at the first request: most boxes run for years without one.
  let app: Promise<App> | undefined;
  const answer: Answer = async (request, server) => {
    app ??= import("./routes.ts").then(({ createApp }) => createApp(web));
    return (await app).answer(request, server);
  };
  return [
    {
      name: "HTTP",
      restartsOn: ["bind_address", "http_port"],
      isOn: (settings) => settings.http_port !== 0,
      start: async (context) => onListening(listenForHttp(context, answer, context.device.settings().http_port).url),
    },
    {
      name: "HTTPS",
      restartsOn: ["bind_address", "https_port", "https_certificate", "https_key"],
      isOn: (settings) => settings.https_port !== 0,
      async start(context) {
        const { followRenewals, readCertificate } = await import("./http/certificate.ts");
        const tls = await readCertificate(context.device);
        const server = listenForHttp(context, answer, context.device.settings().https_port, tls);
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
