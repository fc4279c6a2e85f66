export const LATENCY_MS = 400;

/** One of libsrt's connections, which a test or a model of a sender moves along. */
export class ModelConnection {
  readonly host = "10.0.0.1";
  readonly port = 9000;
  readonly streamId = "";
  readonly secrecy = "agreed";
  rejection = 0;
  received = 0;
  isDelivering = false;
  queue = [];

  constructor(
    public state: "connecting" | "connected" | "broken",
    public aliveMs: number,
  ) {}

  statistics() {
    return { received: this.received, lost: 0, resent: 0, roundTripMs: 20, latencyMs: LATENCY_MS };
  }

  deliver() {
    this.isDelivering = true;
  }

  close() {
    this.state = "broken";
  }
}
