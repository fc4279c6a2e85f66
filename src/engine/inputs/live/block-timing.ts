import { type Block, blockMs } from "../input.ts";

/** The card's clock is corrected in small steps, which this rounds off. */
const SMOOTHING_MS = 200;
/** A card that is further from where it should be has run dry or been replaced, or its clock was only just found. */
const MAX_SURPRISE_MS = 5;
/** The lead is the most seen in this time and the one before, so that it does not follow each wake. */
const LEAD_WINDOW_MS = 1000;
const LEAD_STEP_MS = 2;
/** The lead falls by a single step only after this time, since each change of the delay bends the pitch. */
const LEAD_HOLD_MS = 60_000;
/** The card's clock is no more exact than this. */
const LEAD_SLACK_MS = 0.2;

/** What the run of blocks tells a live input about the card. */
export class BlockTiming {
  /** When the block's first frame will be heard. */
  presentationMs = 0;
  /** The longest that audio has lately had to be ready before it is heard. */
  leadMs = 0;
  /** The card ran dry or was replaced, so the block does not follow on from the last. */
  isBroken = false;
  private nextPresentationMs = -Infinity;
  private windowEndsMs = -Infinity;
  private windowLeadMs = 0;
  private leadSeenMs = 0;

  update(block: Block): void {
    const surpriseMs = block.presentationMs - this.nextPresentationMs;
    this.isBroken = Math.abs(surpriseMs) >= MAX_SURPRISE_MS || block.presentationMs === block.nowMs;
    this.presentationMs = this.isBroken
      ? block.presentationMs
      : this.nextPresentationMs + surpriseMs * Math.min(1, blockMs(block) / SMOOTHING_MS);
    this.nextPresentationMs = this.presentationMs + blockMs(block);

    if (block.nowMs >= this.windowEndsMs) {
      this.windowEndsMs = block.nowMs + LEAD_WINDOW_MS;
      const isHeld = this.leadMs - this.windowLeadMs <= LEAD_STEP_MS && block.nowMs - this.leadSeenMs < LEAD_HOLD_MS;
      if (!isHeld) this.leadMs = this.windowLeadMs;
      this.windowLeadMs = 0;
    }
    const leadMs = Math.ceil((this.nextPresentationMs - block.nowMs - LEAD_SLACK_MS) / LEAD_STEP_MS) * LEAD_STEP_MS;
    this.windowLeadMs = Math.max(this.windowLeadMs, leadMs);
    if (leadMs < this.leadMs) return;
    this.leadMs = leadMs;
    this.leadSeenMs = block.nowMs;
  }
}
