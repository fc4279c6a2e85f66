import { readFileSync } from "node:fs";
import { decodeTrack } from "../../../src/sources/decode-track.ts";
// Loaded ahead, so that virtual time does not run on while they load.
import "../../../src/sources/dash/open-dash.ts";
import "../../../src/sources/hls/open-hls.ts";
import "../../../src/sources/http/remote-list.ts";
import "../../../src/sources/segments/seam.ts";
import { open } from "../../../src/sources/http/open-remote.ts";
import { locateEntry, parseLocation } from "../../../src/sources/location.ts";
import { Heard } from "../../support/heard.ts";
import { RATE } from "../../support/programme.ts";
import { PatientClock } from "../http/patient-clock.ts";
import { bytes, head, type Request, serve, testContext } from "../http/scripted-server.ts";

const PIECE_MS = 250;

/** Virtual time also passes while bytes are on their way. */
class LineClock extends PatientClock {
  spentMs = 0;

  override nowMs() {
    return super.nowMs() + this.spentMs;
  }
}

/** A server at the end of a line that carries `kbps(seconds)`, in virtual time. */
export class SlowLine {
  readonly clock = new LineClock();
  readonly context = testContext({}, this.clock);
  kbps = (_seconds: number) => 100_000;
  /** Whole answers: when each was done, and its path. */
  readonly served: { seconds: number; path: string }[] = [];
  url = "";

  get seconds() {
    return this.clock.nowMs() / 1000;
  }

  /** `answer` gives a body, a body and more headers, or nothing for a 404. */
  async start(answer: (request: Request) => string | Uint8Array | [string | Uint8Array, ...string[]] | undefined) {
    const send = async (request: Request) => {
      const { socket, path } = request;
      const [content, ...headers] = [answer(request)].flat();
      if (content === undefined) return void socket.write(head("404 Not Found", "Content-Length: 0"));
      const body = bytes(content);
      socket.setNoDelay().write(head("200 OK", `Content-Length: ${body.length}`, ...headers));
      for (let at = 0; at < body.length; ) {
        const piece = body.subarray(at, at + (this.kbps(this.seconds) * PIECE_MS) / 8);
        await Bun.sleep(1);
        if (!socket.writable) return;
        this.clock.spentMs += (piece.length * 8) / this.kbps(this.seconds);
        socket.write(piece);
        at += piece.length;
      }
      this.served.push({ seconds: this.seconds, path });
    };
    this.url = (await serve((request) => void send(request))).url;
    return this;
  }

  tuneIn(path: string) {
    return this.clock.runUntil(
      open(parseLocation(this.url + path), this.context, new AbortController().signal, locateEntry),
    );
  }

  /** Plays until that time. `leastAheadSeconds` is the least that a listener had in hand who began at 2 s of audio. */
  async listen(path: string, seconds: number) {
    const { reader, pace } = await this.tuneIn(path);
    const arrivals: Uint8Array[] = [];
    const left: Float32Array[] = [];
    let frames = 0;
    const times: number[] = [];
    const fetchAll = async () => {
      for (let chunk = await reader.read(); chunk; chunk = await reader.read()) {
        arrivals.push(chunk);
        times.push(this.seconds);
        if (this.seconds > seconds) break;
      }
    };
    await this.clock.runUntil(fetchAll()).finally(() => reader.close());
    let next = 0;
    let [startedAt, leastAheadSeconds] = [Infinity, Infinity];
    const read = async () => {
      if (frames >= 1.8 * RATE && startedAt === Infinity) startedAt = times[next - 1];
      if (next < times.length && times[next] > startedAt)
        leastAheadSeconds = Math.min(leastAheadSeconds, frames / RATE - (times[next] - startedAt));
      return arrivals[next++] ?? null;
    };
    for await (const item of decodeTrack({ read, close() {} })) {
      if (item.kind !== "audio") continue;
      left.push(item.samples.filter((_, at) => at % 2 === 0));
      frames += item.samples.length / 2;
    }
    const heard = new Heard(new Float32Array(Bun.concatArrayBuffers(left)), RATE);
    return { heard, pace, leastAheadSeconds };
  }
}

export const fileIn = (folder: string, path: string) => {
  try {
    return readFileSync(folder + path.split("?")[0]);
  } catch {
    return undefined;
  }
};
