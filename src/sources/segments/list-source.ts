import type { Clock } from "../../common/clock.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { FetchedList } from "../http/fetched-list.ts";
import { Ladder } from "./ladder.ts";
import type { MediaList, Presentation, Variant } from "./presentation.ts";

/** A media list, and which rung of the ladder it is. */
export interface VariantList extends MediaList {
  readonly rung: number;
}

/** Loads the list of the variant that the ladder stands on. */
export class ListSource {
  readonly ladder: Ladder = new Ladder();
  private variants: readonly Variant[] = [];

  constructor(
    readonly presentation: Presentation,
    private readonly clock: Clock,
    /** As in "the HLS list of HOST". */
    private readonly named: string,
  ) {}

  /** The list of the first variant that has one, from the present one on. */
  async choose(top: FetchedList): Promise<VariantList> {
    const { ladder } = this;
    const variants = await this.presentation.read(top);
    if (variants.length === 0) throw new Fault(ErrorCode.playlist, `${this.named} names no stream`);
    this.variants = variants;
    ladder.setRungs(variants.map(({ bitsPerSecond }) => bitsPerSecond));
    let firstFault: Fault | undefined;
    for (const _ of variants) {
      try {
        return await this.load(ladder.rung);
      } catch (thrown) {
        if (!(thrown instanceof Fault)) throw thrown;
        firstFault ??= thrown;
        ladder.demote(this.clock.nowMs());
      }
    }
    throw firstFault;
  }

  async load(rung: number): Promise<VariantList> {
    return { ...(await this.presentation.list(this.variants[rung] as Variant)), rung };
  }
}
