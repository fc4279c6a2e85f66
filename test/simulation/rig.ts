import { Engine } from "../../src/engine/engine.ts";
import { Feed, FeedCell } from "../../src/engine/inputs/feed/feed.ts";
import { createInput } from "../../src/engine/inputs/input-kinds.ts";
import { createRtpInput } from "../../src/engine/inputs/rtp/rtp-input.ts";
import { RunningPlayer } from "../../src/player/running-player.ts";
import { DEFAULT_SETTINGS } from "../../src/settings/table.ts";
import { parseLocation } from "../../src/sources/location.ts";
import { createRtpSource } from "../../src/sources/rtp/open-rtp.ts";
import { StreamSource } from "../../src/sources/stream/stream-source.ts";
import { createTrial } from "../../src/sources/stream/trial.ts";
import { Heard } from "../support/heard.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { ModelCard } from "./model-card.ts";
import { modelDecoder } from "./model-codec.ts";
import { ModelLink } from "./model-link.ts";
import { seeded } from "./seeded.ts";

const STEP_MS = 40;

export { seeded };

/** The real player and engine, on a virtual clock, between models of the senders and of the card. */
export class Rig {
  readonly clock = new VirtualClock();
  readonly card: ModelCard;
  readonly player: RunningPlayer;
  readonly events = [];
  /** For each tone, the last frame that was decoded, and how often that was not the one after the one before. */
  readonly decoded = new Map<number, { frame: number; jumps: number }>();
  config;
  /** Called after each step. */
  onStep = () => {};
  /** Called for each frame that is decoded. */
  onFrame = (_hz: number, _isSilent: boolean) => {};
  /** While true, only the engine runs. */
  isControlBlocked = false;
  nowMs = 0;
  private engine: Engine | null = null;
  private engineMs = 0;
  private inputs = [];

  /** `spares` can be named in a later configuration, or as the triggered playlist. */
  constructor(
    readonly sources,
    { settings = {}, spares = [], cardPpm = 0, cardModel = undefined, recordSeconds = 0, random = seeded(1) } = {},
  ) {
    this.models = [...sources, ...spares];
    this.card = new ModelCard(cardPpm, recordSeconds, cardModel);
    const decode = modelDecoder((hz, frame, isSilent) => {
      this.noteFrame(hz, frame);
      this.onFrame(hz, isSilent);
    });
    const createProgramme = (url, host) => this.models.find((model) => model.url === url).programme(host);
    const trialOf = (url, host) =>
      createTrial(
        (context) => createProgramme(url, context),
        modelDecoder(() => {}),
        host,
      );
    const createSource = (url, host) =>
      this.models.find((model) => model.url === url)?.createSource?.(host) ??
      (/^(rtp|udp):/.test(url)
        ? createRtpSource(parseLocation(url), host)
        : new StreamSource(createProgramme(url, host), decode, host, trialOf(url, host)));
    const kinds = { decode, createProgramme, createSource, load: () => null };
    this.config = {
      urls: sources.map(({ url }) => url),
      settings: { ...DEFAULT_SETTINGS, volume: 100, priority_volume: 100, silence_timeout: 2, ...settings },
      transport: "play",
      isMuted: false,
    };
    this.player = new RunningPlayer(this.config, { clock: this.clock, random, link: this.link(), kinds });
    this.player.subscribe((event) => this.events.push({ ...event, atMs: this.nowMs }));
    this.player.configure(this.config);
  }

  configure({ settings = {}, ...changes }) {
    this.config = { ...this.config, ...changes, settings: { ...this.config.settings, ...settings } };
    this.player.configure(this.config);
  }

  async runTo(seconds: number) {
    while (this.nowMs < seconds * 1000) {
      this.nowMs += STEP_MS;
      for (const model of this.models) if (!this.isControlBlocked || model instanceof ModelLink) model.step(this.nowMs);
      if (!this.isControlBlocked) await this.clock.advance(this.nowMs - this.clock.nowMs());
      while (this.engine && !this.engine.isClosed && this.engineMs < this.nowMs) this.engineMs += this.engine.cycle();
      this.onStep();
    }
  }

  heard(fromSeconds: number, toSeconds = this.nowMs / 1000) {
    return new Heard(this.card.recording, 48_000).between(fromSeconds, toSeconds);
  }

  /** The numbers of the sources that have been on air, in order. */
  get aired() {
    return this.events.filter(({ type }) => type === "on-air").map(({ source }) => source);
  }

  /** How much of a station's ring the engine has played or passed over. */
  readMs(model) {
    const feed = new Feed(this.inputs[this.sources.indexOf(model)].spec.memory);
    return feed.toMs(feed.get(FeedCell.readFrame));
  }

  private noteFrame(hz: number, frame: number) {
    const last = this.decoded.get(hz) ?? { frame: frame - 1, jumps: 0 };
    if (frame !== last.frame + 1) last.jumps++;
    last.frame = frame;
    this.decoded.set(hz, last);
  }

  private link() {
    const { openPath, createSrtInput } = this.models.find((model) => model instanceof ModelLink) ?? {};
    const world = {
      nowMs: () => this.engineMs,
      createInput: (spec) =>
        spec.kind === "rtp"
          ? createRtpInput(spec, openPath)
          : spec.kind === "srt"
            ? createSrtInput(spec)
            : createInput(spec),
      openCard: this.card.open,
      report: (report) => link.onReport(report),
    };
    const send = (config) => {
      this.inputs = config.programme;
      this.engine?.configure(config);
      this.engine ??= new Engine(config, world);
      this.engineMs = Math.min(this.engineMs, this.nowMs);
    };
    const link = { onReport(_) {}, send, closed: async () => {} };
    return link;
  }
}
