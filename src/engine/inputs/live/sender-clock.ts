/** Of each such stretch only the fastest packet is kept: the others waited in some queue. */
const BUCKET_MS = 250;
/** Half a minute, so that the fit sees through seconds of congestion. */
const BUCKETS = 128;
/** Over a shorter time, jitter would be taken for drift. */
const MIN_SLOPE_SPAN_MS = 1000;
/** Twice what the worst pair of crystals does. A steeper slope is a step or a filling queue. */
export const MAX_SLOPE = 0.0025;
/** A packet that beats the line by more than this shows a faster route, not drift. */
const STEP_DOWN_MS = 2;
/** When no packet comes near the line for this many buckets, the route has become slower. */
const STEP_UP_BUCKETS = 12;
const STEP_UP_MS = 3;
/** A queue that was held up drains within this time. Packets still late after it show that the sender paused. */
const LIFT_TRIAL_MS = 1000;

/**
 * Measures the sender's clock against ours. A packet's transit is its arrival less its place in the audio, and the
 * line under all transits is what the network does at its best. Every receiver of a stream finds the same line.
 */
export class SenderClock {
  private readonly arrivalsMs = new Float64Array(BUCKETS);
  private readonly transitsMs = new Float64Array(BUCKETS);
  private readonly hull = new Int32Array(BUCKETS);
  /** The last one is still being filled. */
  private buckets = 0;
  private bucketBeganMs = 0;
  private lineAtMs = 0;
  private lineMs = 0;
  private slope = 0;
  private liftMs = 0;
  private liftedAtMs = 0;
  /** How far a bucket usually lies above the line. A step has to stand out from that. */
  private noiseMs = 0;

  constructor(private readonly allowanceMs: number) {}

  reset(): void {
    this.buckets = 0;
    this.slope = 0;
    this.noiseMs = 0;
    this.liftMs = 0;
  }

  /** The transit of a packet that meets no queue. */
  floorMs(nowMs: number): number {
    return this.liftMs + this.line(nowMs);
  }

  /** `isOverdue`: its turn has passed, so the audio starts afresh from it unless a punctual one follows. */
  observe(arrivalMs: number, transitMs: number, isOverdue: boolean): void {
    if (this.buckets === 0) {
      this.lineAtMs = arrivalMs;
      this.lineMs = transitMs;
    }
    const excessMs = transitMs - this.line(arrivalMs);
    if (isOverdue && excessMs > this.liftMs + this.allowanceMs) {
      this.liftMs = excessMs;
      this.liftedAtMs = arrivalMs;
    }
    this.liftMs = excessMs < this.allowanceMs / 2 ? 0 : Math.min(this.liftMs, excessMs);
    if (this.liftMs > 0) {
      if (arrivalMs - this.liftedAtMs < LIFT_TRIAL_MS) return;
      this.shift(this.liftMs, this.buckets);
      this.liftMs = 0;
    }
    if (excessMs < -STEP_DOWN_MS - this.noiseMs) this.shift(excessMs, this.buckets);
    else if (excessMs < 0) this.lineMs += excessMs;
    this.record(arrivalMs, transitMs);
  }

  private line(atMs: number): number {
    return this.lineMs + this.slope * (atMs - this.lineAtMs);
  }

  private excessOf(bucket: number): number {
    return (this.transitsMs[bucket] ?? 0) - this.line(this.arrivalsMs[bucket] ?? 0);
  }

  /** Moves the line and the oldest buckets, so that a step is not fitted as a slope. */
  private shift(byMs: number, buckets: number): void {
    for (let bucket = 0; bucket < buckets; bucket++) this.transitsMs[bucket] = (this.transitsMs[bucket] ?? 0) + byMs;
    this.lineMs += byMs;
  }

  private record(arrivalMs: number, transitMs: number): void {
    if (this.buckets === 0 || arrivalMs - this.bucketBeganMs >= BUCKET_MS) this.openBucket(arrivalMs);
    else if (transitMs - this.line(arrivalMs) >= this.excessOf(this.buckets - 1)) return;
    this.arrivalsMs[this.buckets - 1] = arrivalMs;
    this.transitsMs[this.buckets - 1] = transitMs;
  }

  private openBucket(arrivalMs: number): void {
    if (this.buckets > 1) this.fit();
    if (this.buckets === BUCKETS) {
      this.arrivalsMs.copyWithin(0, 1);
      this.transitsMs.copyWithin(0, 1);
    } else this.buckets++;
    this.bucketBeganMs = arrivalMs;
  }

  private leastExcessFrom(first: number): number {
    let leastMs = Infinity;
    for (let bucket = first; bucket < this.buckets; bucket++) leastMs = Math.min(leastMs, this.excessOf(bucket));
    return leastMs;
  }

  private fit(): void {
    this.followStepUp();
    const firstMs = this.arrivalsMs[0] ?? 0;
    const lastMs = this.arrivalsMs[this.buckets - 1] ?? 0;
    this.lineMs = this.line(lastMs);
    this.lineAtMs = lastMs;
    const slope = lastMs - firstMs >= MIN_SLOPE_SPAN_MS ? this.hullSlopeAt((firstMs + lastMs) / 2) : 0;
    if (Math.abs(slope) <= MAX_SLOPE) this.slope = slope;
    this.lineMs += this.leastExcessFrom(0);
  }

  private followStepUp(): void {
    const older = this.buckets - STEP_UP_BUCKETS;
    if (older <= 0) return;
    let sumMs = 0;
    for (let bucket = 0; bucket < older; bucket++) sumMs += Math.max(0, this.excessOf(bucket));
    this.noiseMs = sumMs / older;
    const stepMs = this.leastExcessFrom(older);
    if (stepMs > STEP_UP_MS + 2 * this.noiseMs) this.shift(stepMs, older);
  }

  private slopeBetween(from: number, to: number): number {
    const spanMs = (this.arrivalsMs[to] ?? 0) - (this.arrivalsMs[from] ?? 0);
    return ((this.transitsMs[to] ?? 0) - (this.transitsMs[from] ?? 0)) / Math.max(1, spanMs);
  }

  /** Of all lines under the points, the nearest to them is the edge of their lower hull that spans their middle. */
  private hullSlopeAt(middleMs: number): number {
    const hull = this.hull;
    let size = 0;
    for (let bucket = 0; bucket < this.buckets; bucket++) {
      for (; size >= 2; size--) {
        const before = hull[size - 2] ?? 0;
        if (this.slopeBetween(before, hull[size - 1] ?? 0) < this.slopeBetween(before, bucket)) break;
      }
      hull[size++] = bucket;
    }
    let edge = 1;
    while (edge < size - 1 && (this.arrivalsMs[hull[edge] ?? 0] ?? 0) < middleMs) edge++;
    return this.slopeBetween(hull[edge - 1] ?? 0, hull[edge] ?? 0);
  }
}
