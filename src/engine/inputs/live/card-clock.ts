import { type Block, blockMs } from "../input.ts";

/** Cards report their position in steps of up to 10 ms, which this averages out. */
const SMOOTHING_MS = 200;
/** A card that is further from where it should be has run dry or been replaced. */
const MAX_SURPRISE_MS = 15;
/** The lead is the most seen in this time and the one before, so that it does not follow each wake. */
const LEAD_WINDOW_MS = 1000;
const LEAD_STEP_MS = 2;

/** Steadies what each block says about the card. */
export class CardClock {
  /** When the block's first frame will be heard. */
  presentationMs = 0;
  /** The longest that audio has lately had to be ready before it is heard. */
  leadMs = 0;
  /** The card ran dry or was replaced, so the block does not follow on from the last. */
  isBroken = false;
  private nextPresentationMs = -Infinity;
  private windowEndsMs = -Infinity;
  private windowLeadMs = 0;

  update(block: Block): void {
    const surpriseMs = block.presentationMs - this.nextPresentationMs;
    this.isBroken = Math.abs(surpriseMs) >= MAX_SURPRISE_MS || block.presentationMs === block.nowMs;
    this.presentationMs = this.isBroken
      ? block.presentationMs
      : this.nextPresentationMs + surpriseMs * Math.min(1, blockMs(block) / SMOOTHING_MS);
    this.nextPresentationMs = this.presentationMs + blockMs(block);

    if (block.nowMs >= this.windowEndsMs) {
      this.windowEndsMs = block.nowMs + LEAD_WINDOW_MS;
      this.leadMs = this.windowLeadMs;
      this.windowLeadMs = 0;
    }
    const leadMs = Math.ceil((this.nextPresentationMs - block.nowMs) / LEAD_STEP_MS) * LEAD_STEP_MS;
    this.windowLeadMs = Math.max(this.windowLeadMs, leadMs);
    this.leadMs = Math.max(this.leadMs, leadMs);
  }
}
