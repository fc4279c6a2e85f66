import { Background } from "./background.ts";
import { eventually } from "./eventually.ts";
import { freePort } from "./free-port.ts";
import { MAIN_HZ, programmeFile } from "./programme.ts";
import { PROGRAMME_SECONDS, STREAM_CODECS, type StreamCodec } from "./station.ts";
import { tempFolder } from "./temp-folder.ts";

const PASSWORD = "only-for-tests";
const AS_ADMIN = { headers: { Authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` } };

function configuration(port: number, burstBytes: number) {
  // It refuses to run as root.
  const owner = process.getuid?.() === 0 ? "<changeowner><user>nobody</user><group>nogroup</group></changeowner>" : "";
  return `<icecast>
    <hostname>127.0.0.1</hostname>
    <limits><sources>8</sources><burst-size>${burstBytes}</burst-size></limits>
    <authentication>
      <source-password>${PASSWORD}</source-password>
      <admin-user>admin</admin-user><admin-password>${PASSWORD}</admin-password>
    </authentication>
    <listen-socket><port>${port}</port><bind-address>127.0.0.1</bind-address></listen-socket>
    <paths>
      <logdir>/dev</logdir>
      <webroot>/usr/share/icecast2/web</webroot><adminroot>/usr/share/icecast2/admin</adminroot>
    </paths>
    <logging><accesslog>null</accesslog><errorlog>-</errorlog></logging>
    <security><chroot>0</chroot>${owner}</security>
  </icecast>`;
}

/** Debian's Icecast on loopback. It can be killed and started again on the same port. Mounts are like "/live". */
export class Icecast {
  readonly port = freePort();
  private server: Background | undefined;

  constructor(private readonly burstBytes = 65_535) {}

  url(mount: string) {
    return `http://127.0.0.1:${this.port}${mount}`;
  }

  async start() {
    const folder = tempFolder({ "icecast.xml": configuration(this.port, this.burstBytes) });
    this.server = new Background(["icecast2", "-c", `${folder}/icecast.xml`]);
    await this.admin("stats");
    return this;
  }

  async kill() {
    await this.server?.stop("SIGKILL");
  }

  /** Starts ffmpeg sending the test programme to a mount, and returns it once the mount is up. */
  async feed(mount: string, { hz = MAIN_HZ, codec = "mp3" as StreamCodec } = {}) {
    // An encoder that comes back does not say the same again.
    const fromSeconds = (performance.now() / 1000) % (PROGRAMME_SECONDS / 2);
    return this.encode(mount, [
      ...["-ss", `${fromSeconds}`, "-i", programmeFile(hz, PROGRAMME_SECONDS, codec)],
      ...["-c", "copy", "-content_type", STREAM_CODECS[codec].contentType],
      ...(codec === "mp3" ? ["-id3v2_version", "0", "-f", "mp3"] : ["-f", "adts"]),
    ]);
  }

  /** The same with any input and options of ffmpeg's. */
  async encode(mount: string, options: string[]) {
    const target = `icecast://source:${PASSWORD}@127.0.0.1:${this.port}${mount}`;
    const encoder = new Background(["ffmpeg", "-v", "error", "-re", ...options, target]);
    await this.listeners(mount);
    return encoder;
  }

  async setTitle(mount: string, title: string) {
    await this.admin(`metadata?mount=${mount}&mode=updinfo&charset=UTF-8&song=${encodeURIComponent(title)}`);
  }

  async listeners(mount: string) {
    return (await this.admin(`listclients?mount=${mount}`)).match(/<listener[ >]/g)?.length ?? 0;
  }

  [Symbol.dispose]() {
    this.server?.[Symbol.dispose]();
  }

  private admin(request: string) {
    return eventually(async () => {
      const response = await fetch(this.url(`/admin/${request}`), AS_ADMIN).catch(() => undefined);
      if (!response?.ok) throw new Error(`Icecast does not answer ${request}. It said:\n${this.server?.output}`);
      return response.text();
    });
  }
}
