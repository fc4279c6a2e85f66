/** A value that moves to its target in a straight line, so that no change is heard as a click. */
export class Ramp {
  /** Where it stood before the last `advance`. */
  from: number;
  private target: number;
  private stepPerMs = 0;

  constructor(public value: number) {
    this.from = value;
    this.target = value;
  }

  /** Does nothing if it is already heading there. */
  moveTo(target: number, spanMs: number): void {
    if (target === this.target) return;
    this.target = target;
    this.stepPerMs = Math.abs(target - this.value) / spanMs;
  }

  /** Returns the share of the time in which it was still moving. */
  advance(elapsedMs: number): number {
    const distance = this.target - this.value;
    const reach = this.stepPerMs * elapsedMs;
    this.from = this.value;
    if (Math.abs(distance) > reach) {
      this.value += Math.sign(distance) * reach;
      return 1;
    }
    this.value = this.target;
    return distance === 0 ? 0 : Math.abs(distance) / reach;
  }
}
