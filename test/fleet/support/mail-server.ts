import { privateAuthority } from "../../sources/http/certificates.ts";
import { Background } from "../../support/background.ts";
import { eventually } from "../../support/eventually.ts";
import { freePort } from "../../support/free-port.ts";
import { tempFolder } from "../../support/temp-folder.ts";

interface MailServerOptions {
  security?: "tls" | "starttls";
  account?: [user: string, password: string];
  /** It puts off this many mails with a 451. */
  deferrals?: number;
}

/** A real aiosmtpd. It knows every recipient but `nobody@`. */
export async function startMailServer(options: MailServerOptions = {}) {
  const port = freePort();
  const authority = options.security && privateAuthority();
  const pair = authority?.issue();
  const pem = pair && `${tempFolder({ pem: pair.cert + pair.key })}/pem`;
  // Debian's own Python, which is the one that has the package.
  const server = new Background([
    "/usr/bin/python3",
    `${import.meta.dir}/mail-server.py`,
    JSON.stringify({ ...options, port, pem }),
  ]);
  await server.untilOutput(/^listening/m);
  const lines = () => server.stdout.split("\n").slice(0, -1);
  const mails = () =>
    lines()
      .filter((line) => line.startsWith("{"))
      .map((line) => JSON.parse(line));
  return {
    address: `127.0.0.1:${port}`,
    caFile: authority?.caFile ?? "",
    mails,
    mail: (index: number) => eventually(() => mails()[index] ?? null, { timeoutMs: 60_000 }),
    signIns: () => lines().filter((line) => line === "sign-in").length,
    [Symbol.dispose]: () => server[Symbol.dispose](),
  };
}
