import type { Clock } from "../common/clock.ts";
import type { CardRequest, OutputReport } from "../engine/protocol.ts";
import type { Settings } from "../settings/table.ts";

/** Whether a card of a better rank can be opened now. */
export type HasBetterCard = (request: CardRequest, rank: number) => Promise<boolean>;

const LOOK_MS = 2000;
/** Each move is heard as a short gap, so a card that keeps dropping out is waited for longer each time, up to this. */
const MAX_LOOK_MS = 64_000;
/** After this long with no move, its past is forgotten. */
const FORGET_MS = 300_000;

/** Looks for a better card while a lesser one plays, since the audio thread has no time to. It rests otherwise. */
export class CardWatch {
  private search = 0;
  private waitMs = LOOK_MS;
  private movedMs = Number.NEGATIVE_INFINITY;
  private rank = 0;
  private cancel: () => void = () => {};

  constructor(
    private readonly clock: Clock,
    private readonly hasBetter: HasBetterCard,
    private readonly settings: () => Settings,
    private readonly onFound: () => void,
  ) {}

  get request(): CardRequest {
    const { output_device, output_rate, output_format } = this.settings();
    return {
      device: output_device,
      rateHz: Number(output_rate) || 0,
      sampleFormat: output_format,
      search: this.search,
    };
  }

  /** Takes each report of the engine. */
  follow({ rank }: Pick<OutputReport, "rank">): void {
    this.rank = rank;
    this.cancel();
    if (this.clock.nowMs() - this.movedMs > FORGET_MS) this.waitMs = LOOK_MS;
    if (rank > 0) this.cancel = this.clock.after(this.waitMs, () => void this.look());
  }

  close(): void {
    this.follow({ rank: 0 });
  }

  private async look(): Promise<void> {
    const { rank } = this;
    if ((await this.hasBetter(this.request, rank).catch(() => false)) && rank === this.rank) {
      this.search++;
      this.movedMs = this.clock.nowMs();
      this.waitMs = Math.min(MAX_LOOK_MS, this.waitMs * 2);
      this.onFound();
    }
    this.follow({ rank: this.rank });
  }
}
