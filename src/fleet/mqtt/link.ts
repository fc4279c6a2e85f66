import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { MqttClient } from "mqtt";
import type { Clock } from "../../common/clock.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import { percentDecode } from "../../text/url-text.ts";
import type { Topics } from "./topics.ts";

/** Shorter than the memory of a shop's router. The broker publishes the will after one and a half of these. */
const KEEP_ALIVE_SECONDS = 30;
const CONNECT_WAIT_MS = 15_000;
/** A broker that speaks MQTT 5 keeps larger messages from us. */
const MAX_PACKET_BYTES = 4_096;
/** Room for the largest schedule, indented. */
const MAX_SCHEDULE_PACKET_KB = 128;
/** In kilobytes: hundreds of commands in a burst. More than this ends the connection, and its backlog with it. */
const INCOMING_RATE = { burst: 16, perSecond: 4 };
/** A broker that leaves this many unanswered has stopped reading. */
const MAX_UNANSWERED = 200;
/** The keep-alive finds a dead broker sooner. This is for one that answers pings and nothing else. */
const ANSWER_WAIT_MS = 60_000;
const SUBSCRIPTION_REFUSED = 128;

export interface LinkOptions {
  readonly url: URL;
  readonly topics: Topics;
  /** 5, or 4 for MQTT 3.1.1. */
  readonly protocolVersion: 4 | 5;
  readonly clock: Clock;
  dial(): Socket;
}

/** One connection to the broker. It never reconnects. */
export class Link {
  readonly client: MqttClient;
  readonly topics: Topics;
  private readonly aborter = new AbortController();
  /** Aborts, with the reason, when the connection ends. */
  readonly signal: AbortSignal = this.aborter.signal;
  private readonly ended = Promise.withResolvers<never>();
  /** Rejects with the reason when the connection ends. */
  readonly closed: Promise<never> = this.ended.promise;
  /** Resolves once the broker has let us in, and rejects with the reason if it does not. */
  readonly ready: Promise<unknown>;
  private readonly socket: Socket;
  private readonly clock: Clock;
  private readonly unanswered = new Set<(reason: Error) => void>();

  constructor({ url, topics, protocolVersion, clock, dial }: LinkOptions) {
    this.topics = topics;
    this.clock = clock;
    this.socket = dial();
    this.socket.on("error", (error) => this.end(error));
    const burst = INCOMING_RATE.burst + topics.schedules.length * MAX_SCHEDULE_PACKET_KB;
    const stream = this.guardedStream(new TokenBucket(clock, { ...INCOMING_RATE, burst }));
    this.client = new MqttClient(() => stream, {
      clientId: topics.clientId,
      ...(url.username && { username: percentDecode(url.username) }),
      ...(url.password && { password: percentDecode(url.password) }),
      protocolVersion,
      keepalive: KEEP_ALIVE_SECONDS,
      connectTimeout: CONNECT_WAIT_MS,
      reconnectPeriod: 0,
      // A table of 65,536 buffers.
      writeCache: false,
      properties: { maximumPacketSize: topics.schedules.length > 0 ? MAX_SCHEDULE_PACKET_KB * 1024 : MAX_PACKET_BYTES },
      will: { topic: topics.online, payload: Buffer.from("offline"), qos: 1, retain: true },
    });
    this.client.on("error", (error) => this.end(error));
    this.client.on("close", () => this.end(new Error("the connection was closed")));
    this.ready = Promise.race([new Promise((resolve) => this.client.once("connect", resolve)), this.closed]);
  }

  /** Resolves once the broker has it: true, or false if its rules forbid that topic. Rejects if the connection ends. */
  publish(topic: string, payload: string, retain: boolean): Promise<boolean> {
    return this.request((answer) => this.client.publish(topic, payload, { qos: 1, retain }, (error) => answer(!error)));
  }

  /** Settles as `publish` does. */
  subscribe(topics: string[]): Promise<boolean> {
    return this.request((answer) =>
      this.client.subscribe(topics, { qos: 0 }, (error, grants = []) =>
        answer(!error && grants.every(({ qos }) => qos !== SUBSCRIPTION_REFUSED)),
      ),
    );
  }

  end(reason: Error): void {
    if (this.signal.aborted) return;
    this.aborter.abort(reason);
    this.ended.reject(reason);
    for (const reject of this.unanswered) reject(reason);
    this.client.end(true);
    this.socket.destroy();
  }

  private async request(send: (answer: (isAllowed: boolean) => void) => void): Promise<boolean> {
    if (this.unanswered.size >= MAX_UNANSWERED) this.end(new Error("it has stopped taking messages"));
    this.signal.throwIfAborted();
    const { promise, resolve, reject } = Promise.withResolvers<boolean>();
    const late = (): void => this.end(new Error(`it left a request unanswered for ${ANSWER_WAIT_MS / 1000} s`));
    const cancel = this.clock.after(ANSWER_WAIT_MS, late);
    this.unanswered.add(reject);
    // The client also calls back as the connection ends, and `end` then gives the reason.
    send((isAllowed) => this.client.connected && resolve(isAllowed));
    return promise.finally(() => {
      cancel();
      this.unanswered.delete(reject);
    });
  }

  /** The socket as the client sees it. A flood never reaches the client, which would parse all of it in one go. */
  private guardedStream(kilobytes: TokenBucket): Duplex {
    const { socket } = this;
    const stream = new Duplex({
      read() {},
      writev: (parts, done) => socket.write(Buffer.concat(parts.map(({ chunk }) => chunk)), done),
      final: (done) => socket.end(done),
    });
    let unpaidBytes = 0;
    socket.on("data", (bytes) => {
      unpaidBytes += bytes.length;
      while (unpaidBytes >= 1024 && kilobytes.take()) unpaidBytes -= 1024;
      if (unpaidBytes < 1024) stream.push(bytes);
      else this.end(new Error("it floods the command topics"));
    });
    // The client must first read the broker's last words, which give the reason.
    socket.on("close", () => setImmediate(() => stream.destroy()));
    return stream;
  }
}
