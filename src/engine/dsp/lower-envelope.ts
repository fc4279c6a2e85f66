/** Of each such stretch only the lowest reading is kept: the others were held up. */
const BUCKET_MS = 250;
/** Half a minute, so that the fit sees through seconds of congestion. */
const BUCKETS = 128;
/** Over a shorter time, jitter would be taken for drift. */
export const MIN_SLOPE_SPAN_MS = 1000;
/** Twice what the worst pair of crystals does. A steeper slope is a step or a filling queue. */
export const MAX_SLOPE = 0.0025;
/** A reading that beats the line by more than this shows a step, not drift. */
const STEP_DOWN_MS = 2;
/** When no reading comes near the line for this many buckets, the offset has stepped up. */
const STEP_UP_BUCKETS = 12;
const STEP_UP_MS = 3;

/**
 * Follows another clock from readings that can only come late. Its offset from ours is the line under all of them,
 * however they are spread above it. It does not allocate.
 */
export class LowerEnvelope {
  minSlopeSpanMs: number = MIN_SLOPE_SPAN_MS;
  private readonly timesMs = new Float64Array(BUCKETS);
  private readonly offsetsMs = new Float64Array(BUCKETS);
  private readonly hull = new Int32Array(BUCKETS);
  /** The last one is still being filled. */
  private buckets = 0;
  private bucketBeganMs = 0;
  private lineAtMs = 0;
  private lineMs = 0;
  private slope = 0;
  /** How far a bucket usually lies above the line. A step has to stand out from that. */
  private noiseMs = 0;
  private hasDoubtfulStart = false;

  get isEmpty(): boolean {
    return this.buckets === 0;
  }

  /** With `hasDoubtfulStart`, the first readings count only until there are later ones. */
  reset(hasDoubtfulStart: boolean = false): void {
    this.buckets = this.slope = this.noiseMs = 0;
    this.hasDoubtfulStart = hasDoubtfulStart;
  }

  observe(atMs: number, offsetMs: number): void {
    if (this.isEmpty) {
      this.lineAtMs = atMs;
      this.lineMs = offsetMs;
    }
    const excessMs = offsetMs - this.line(atMs);
    if (excessMs < -STEP_DOWN_MS - this.noiseMs) this.shift(excessMs);
    else if (excessMs < 0) this.lineMs += excessMs;
    this.record(atMs, offsetMs);
  }

  line(atMs: number): number {
    return this.lineMs + this.slope * (atMs - this.lineAtMs);
  }

  private excessOf(bucket: number): number {
    return (this.offsetsMs[bucket] ?? 0) - this.line(this.timesMs[bucket] ?? 0);
  }

  /** Moves the line and the oldest buckets, so that a step is not fitted as a slope. */
  shift(byMs: number, buckets: number = this.buckets): void {
    for (let bucket = 0; bucket < buckets; bucket++) this.offsetsMs[bucket] = (this.offsetsMs[bucket] ?? 0) + byMs;
    this.lineMs += byMs;
  }

  private record(atMs: number, offsetMs: number): void {
    if (this.buckets === 0 || atMs - this.bucketBeganMs >= BUCKET_MS) this.openBucket(atMs);
    else if (offsetMs - this.line(atMs) >= this.excessOf(this.buckets - 1)) return;
    this.timesMs[this.buckets - 1] = atMs;
    this.offsetsMs[this.buckets - 1] = offsetMs;
  }

  private openBucket(atMs: number): void {
    if (this.buckets === 2 && this.hasDoubtfulStart) {
      this.dropOldest();
      this.hasDoubtfulStart = false;
      this.lineMs += this.leastExcessFrom(0);
    }
    if (this.buckets > 1) this.fit();
    if (this.buckets === BUCKETS) this.dropOldest();
    this.buckets++;
    this.bucketBeganMs = atMs;
  }

  private dropOldest(): void {
    this.timesMs.copyWithin(0, 1);
    this.offsetsMs.copyWithin(0, 1);
    this.buckets--;
  }

  private leastExcessFrom(first: number): number {
    let leastMs = Infinity;
    for (let bucket = first; bucket < this.buckets; bucket++) leastMs = Math.min(leastMs, this.excessOf(bucket));
    return leastMs;
  }

  private fit(): void {
    this.followStepUp();
    const firstMs = this.timesMs[0] ?? 0;
    const lastMs = this.timesMs[this.buckets - 1] ?? 0;
    this.lineMs = this.line(lastMs);
    this.lineAtMs = lastMs;
    const slope = lastMs - firstMs >= this.minSlopeSpanMs ? this.hullSlopeAt((firstMs + lastMs) / 2) : 0;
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
    const spanMs = (this.timesMs[to] ?? 0) - (this.timesMs[from] ?? 0);
    return ((this.offsetsMs[to] ?? 0) - (this.offsetsMs[from] ?? 0)) / Math.max(1, spanMs);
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
    while (edge < size - 1 && (this.timesMs[hull[edge] ?? 0] ?? 0) < middleMs) edge++;
    return this.slopeBetween(hull[edge - 1] ?? 0, hull[edge] ?? 0);
  }
}
