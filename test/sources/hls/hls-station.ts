// Loaded ahead, so that virtual time does not run on while they load.
import "../../../src/net/http/gunzip.ts";
import "../../../src/sources/segments/clip.ts";
import "../../../src/sources/segments/seam.ts";
import { readWhole } from "../../../src/net/http/body.ts";
import { httpGet } from "../../../src/net/http/http-get.ts";
import { openHls } from "../../../src/sources/hls/open-hls.ts";
import { PatientClock } from "../http/patient-clock.ts";
import { type Request, readAll, serve, testContext, whole } from "../http/scripted-server.ts";

export const list = (...lines: string[]) => ["#EXTM3U", ...lines, ""].join("\n");
export const range = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, at) => from + at);

export function tuneInHls(url: string, context = testContext(), signal = new AbortController().signal) {
  const fetchList = async (signal: AbortSignal) => {
    const { url: finalUrl, body, cookies } = await httpGet(url, context, signal);
    return { url: finalUrl, cookies, text: Buffer.from(await readWhole(body, 1e7, signal)).toString() };
  };
  return fetchList(signal).then((first) => openHls(first, context, signal, fetchList));
}

/** A live station in virtual time. Segment N says "N,", 2 s apart; 10 is the newest at the start. */
export class HlsStation {
  readonly clock = new PatientClock();
  readonly context = testContext({}, this.clock);
  server!: Awaited<ReturnType<typeof serve>>;

  get seconds() {
    return this.clock.nowMs() / 1000;
  }

  get newest() {
    return 10 + Math.floor(this.seconds / 2);
  }

  list({ newest = this.newest, sequence = newest - 5, entry = (number: number) => `#EXTINF:2,\n${number}.ts` } = {}) {
    return list(
      "#EXT-X-TARGETDURATION:2",
      `#EXT-X-MEDIA-SEQUENCE:${sequence}`,
      ...range(newest - 5, newest).map(entry),
    );
  }

  /** The script may answer in the station's place; `null` leaves a request unanswered. */
  async start(script: (request: Request) => string | Uint8Array | null | undefined | false = () => undefined) {
    this.server = await serve((request) => {
      const reply = script(request);
      const number = /(\d+)\.ts/.exec(request.path)?.[1];
      return reply === null ? null : reply || whole(number ? `${number},` : this.list());
    });
    return this;
  }

  /** The numbers heard in that time, and how the track ended, if it did. */
  async listen(seconds: number, url = `${this.server.url}/live.m3u8`) {
    const track = await this.clock.runUntil(tuneInHls(url, this.context));
    const parts: Uint8Array[] = [];
    const titles: string[] = [];
    track.onTitle = (title) => titles.push(`${parts.length} ${title}`);
    const ending = readAll(track.reader, parts).then(
      () => undefined,
      (fault) => fault,
    );
    const timeUp = new Promise((resolve) => this.clock.after(seconds * 1000, () => resolve(undefined)));
    const fault = await this.clock.runUntil(Promise.race([ending, timeUp]));
    track.reader.close();
    return { heard: (Buffer.concat(parts).toString().match(/\d+/g) ?? []).map(Number), fault, titles };
  }
}
