import { TokenBucket } from "../../common/token-bucket.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { Outbox } from "../outbox.ts";
import { runPayload } from "./commands.ts";
import { discoveryMessages } from "./home-assistant.ts";
import type { Link } from "./link.ts";
import { scheduleInbox } from "./schedule-inbox.ts";
import { summaryOf } from "./summary.ts";
import { topicsOf } from "./topics.ts";

/** A run of changes makes one message. */
const STATUS_DELAY_MS = 200;
/** For what changes without an event, such as a stalled card or another part's problem. */
const STATUS_CHECK_MS = 5_000;
/** A slider being dragged. More is dropped without an answer. */
const COMMAND_RATE = { burst: 50, perSecond: 10 };

/** What the box tells the broker and takes from it, across connections. */
export class Presence {
  private discovery: ReadonlyMap<string, string> = new Map();
  private readonly events = new Outbox<object>();
  private readonly commandRate: TokenBucket;
  private link: Link | null = null;
  private sentStatus = "";
  private sentLogId: number;
  private hasNews = false;
  private cancelUpdate = (): void => {};

  constructor(private readonly context: FeatureContext) {
    const { device } = context;
    this.commandRate = new TokenBucket(device.clock, COMMAND_RATE);
    this.sentLogId = device.log().at(-1)?.id ?? 0;
    context.subscribe((event) => {
      if (this.hasNews || event.type === "section" || event.type === "digits") return;
      this.hasNews = true;
      this.updateAfter(STATUS_DELAY_MS);
    });
    context.onStop(() => this.cancelUpdate());
  }

  /** Resolves, with what the broker's rules forbid or else null, once the box is announced. */
  async arrive(link: Link): Promise<string | null> {
    const { topics } = link;
    this.discovery = discoveryMessages(this.context.device, topics);
    const onSchedule = scheduleInbox(this.context, link);
    link.client.on("message", (topic, payload, packet) =>
      topics.schedules.includes(topic)
        ? onSchedule(topic, payload)
        : this.onCommand(link, topic, payload, packet.retain),
    );
    const isListening = await link.subscribe([topics.command, ...topics.groupCommands, ...topics.schedules]);
    this.link = link;
    this.sentStatus = "";
    this.update();
    const messages = [[topics.online, "online"] as const, ...this.discovery];
    const taken = await Promise.all(messages.map(([topic, payload]) => link.publish(topic, payload, true)));
    // A broker may refuse an event by hanging up, and has just taken the messages above.
    this.events.noteRefusal();
    this.events.drain((event) => link.publish(topics.event, JSON.stringify(event), false), link.signal).catch(() => {});
    const refused = messages[taken.indexOf(false)];
    if (refused) return `publishing to ${refused[0]}`;
    return isListening || !this.context.device.settings().mqtt_commands ? null : "subscribing to the command topics";
  }

  /** Says goodbye, and clears the retained topics that the settings now in force have no use for. */
  async leave(): Promise<void> {
    const { link } = this;
    const { device } = this.context;
    if (link === null || link.signal.aborted) return;
    const { topics } = link;
    const isStaying = device.settings().mqtt_url !== "";
    const next = topicsOf(device);
    const kept = isStaying ? [next.online, next.status, ...discoveryMessages(device, next).keys()] : [];
    const unused = [topics.online, topics.status, ...this.discovery.keys()].filter((topic) => !kept.includes(topic));
    const farewells = unused.map((topic) => link.publish(topic, "", true));
    if (!unused.includes(topics.online)) farewells.push(link.publish(topics.online, "offline", true));
    await Promise.all(farewells);
    // Unlike a broken connection, this leaves the will unsent.
    await Promise.race([link.client.endAsync(), link.closed]);
  }

  private onCommand(link: Link, topic: string, payload: Buffer, isRetained: boolean): void {
    // An empty message is how a retained one is removed.
    if (payload.length === 0 || link.signal.aborted || this.context.signal.aborted || !this.commandRate.take()) return;
    const outcome = runPayload(this.context.device, payload, isRetained);
    link.publish(link.topics.result, JSON.stringify({ topic, ...outcome }), false).catch(() => {});
  }

  private updateAfter(delayMs: number): void {
    this.cancelUpdate();
    if (!this.context.signal.aborted) this.cancelUpdate = this.context.device.clock.after(delayMs, () => this.update());
  }

  /** Events are the lines of the log, which hold no secret. */
  private update(): void {
    const { device } = this.context;
    const news = this.hasNews ? device.log().filter((line) => line.id > this.sentLogId) : [];
    this.hasNews = false;
    for (const { id, timeMs, ...entry } of news) {
      this.events.add({ time: new Date(timeMs).toISOString(), ...entry });
      this.sentLogId = id;
    }
    if (this.link === null || this.link.signal.aborted || this.context.signal.aborted) return;
    this.updateAfter(STATUS_CHECK_MS);
    const status = JSON.stringify(summaryOf(device));
    if (status !== this.sentStatus) this.link.publish(this.link.topics.status, status, true).catch(() => {});
    this.sentStatus = status;
  }
}
