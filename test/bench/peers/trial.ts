import { Background } from "../../support/background.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { VirtualCard } from "../../support/virtual-card.ts";
import { cpuSeconds, residentMb } from "../process-cost.ts";
import { PLAYERS, type PlayerName } from "./players.ts";

/** Nothing before this is judged, but for the first sound. */
export const SETTLED_SECONDS = 12;
const LATE_START_SECONDS = SETTLED_SECONDS - 3;
/** Liquidsoap can take most of this on a busy machine. */
const LONGEST_START_SECONDS = 90;

/** One player in one scenario, on a card of its own. Times are seconds since the player was started. */
export class Trial {
  card: VirtualCard;
  process: Background;
  /** What must end with the trial. */
  readonly held = new DisposableStack();
  private started = 0;
  private zero = 0;

  constructor(readonly player: PlayerName) {}

  play(urls: string[], { bufferMs = undefined as number | undefined, ppm = 0 } = {}) {
    const card = new VirtualCard({ ppm });
    const [command, cwd] = [PLAYERS[this.player].command(urls, bufferMs), tempFolder()];
    this.adopt(card, new Background(command, { env: card.env, cwd }));
  }

  /** For a player that has just been started in another way. */
  adopt(card: VirtualCard, process: Background) {
    this.started = this.zero = card.now();
    this.card = card;
    this.process = this.held.use(process);
  }

  now() {
    return this.card.now() - this.zero;
  }

  until(seconds: number) {
    return Bun.sleep(Math.max(0, seconds - this.now()) * 1000);
  }

  /** Waits until the player sounds, or is given up. */
  async untilStarted() {
    const isStarting = () => this.process.isRunning && this.now() < LONGEST_START_SECONDS;
    while (!this.card || (isStarting() && this.card.latest().firstSound() === null)) await Bun.sleep(100);
  }

  /** Puts the scenario's times off for a player that starts late, so that it is judged on its playing. */
  async allowForStart() {
    await this.untilStarted();
    this.zero += Math.max(0, this.now() - LATE_START_SECONDS);
  }

  /** In seconds from the player's start, however late it was. */
  firstSound() {
    return this.card.heard(this.started).firstSound();
  }

  heard(start: number, end: number) {
    return this.card.heard(this.zero + start, this.zero + end);
  }

  underruns(since: number) {
    return this.card.underruns(this.zero + since);
  }

  /** What the player costs between settling and then. */
  async costUntil(end: number) {
    const { pid } = this.process;
    await this.until(SETTLED_SECONDS);
    const [start, before] = [this.now(), this.process.isRunning ? cpuSeconds(pid) : 0];
    await this.until(end);
    if (!this.process.isRunning) return { cpu: null, memory: null };
    return { cpu: (100 * (cpuSeconds(pid) - before)) / (this.now() - start), memory: residentMb(pid) };
  }
}
