/** A text that one thread writes and another reads, in shared memory. Pages that it does not reach cost nothing. */
export class SharedText {
  /** The version, which is odd while the text is being written, and the length. */
  private readonly header: Int32Array;
  private readonly codes: Uint16Array;
  private knownVersion = 0;
  private known = "";

  static bytesFor(maxLength: number): number {
    return 8 + 4 * Math.ceil(maxLength / 2);
  }

  constructor(memory: SharedArrayBuffer, offset: number, maxLength: number) {
    this.header = new Int32Array(memory, offset, 2);
    this.codes = new Uint16Array(memory, offset + 8, maxLength);
  }

  /** What does not fit is cut off. */
  set(text: string): void {
    this.known = text.slice(0, this.codes.length);
    Atomics.add(this.header, 0, 1);
    for (let index = 0; index < this.known.length; index++) this.codes[index] = text.charCodeAt(index);
    this.header[1] = this.known.length;
    this.knownVersion = Atomics.add(this.header, 0, 1) + 1;
  }

  /** The one before, while the text is being written. */
  get(): string {
    const version = Atomics.load(this.header, 0);
    if (version === this.knownVersion || version % 2 !== 0) return this.known;
    const text = String.fromCharCode(...this.codes.subarray(0, this.header[1]));
    if (Atomics.load(this.header, 0) !== version) return this.known;
    this.knownVersion = version;
    this.known = text;
    return text;
  }
}
