import { parseLocation } from "../../src/sources/location.ts";
import { createSource } from "../../src/sources/sap/open-sap.ts";
import { ModelLink } from "./model-link.ts";

const REPEAT_MS = 30_000;
const SESSION = {
  name: "Studio",
  announcer: "10.0.0.1",
  sdp: "v=0\ns=Studio\nc=IN IP4 239.69.0.1\nm=audio 5004 RTP/AVP 10\n",
};

/** The studio link by its name, which the box remembers from an earlier run. */
export class ModelSapLink extends ModelLink {
  override readonly url: string = "sap://Studio?buffer=100";
  private onSession = (_) => {};
  private announceAtMs = REPEAT_MS;

  createSource(host) {
    const subscribe = (onSession) => {
      this.onSession = onSession;
      return () => {};
    };
    const files = { read: async () => Buffer.from(JSON.stringify({ sessions: [SESSION] })), write: async () => {} };
    return createSource(parseLocation(this.url), host, { fault: null, sessions: () => [], subscribe }, files);
  }

  override step(nowMs: number) {
    super.step(nowMs);
    if (nowMs < this.announceAtMs || this.state === "down") return;
    this.announceAtMs = nowMs + REPEAT_MS;
    this.onSession({ ...SESSION, heardMs: nowMs, hash: 1 });
  }
}
