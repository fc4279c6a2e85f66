/** A map that forgets what was set longest ago, so that keys which a server chooses cannot grow the memory. */
export class BoundedMap<Value> extends Map<string, Value> {
  constructor(private readonly maxSize: number) {
    super();
  }

  override set(key: string, value: Value): this {
    this.delete(key);
    if (this.size >= this.maxSize) this.delete(this.keys().next().value as string);
    return super.set(key, value);
  }
}
