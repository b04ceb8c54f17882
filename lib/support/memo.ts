/** Values that are worked out once for each object. The latest is at hand, since calls mostly repeat one statement. */
export class WeakMemo<Key extends object, Value> {
  readonly #values = new WeakMap<Key, Value>();
  #latestKey: Key | undefined;
  #latestValue: Value | undefined;

  get(key: Key): Value | undefined {
    if (key === this.#latestKey) return this.#latestValue;
    const value = this.#values.get(key);
    if (value === undefined) return undefined;
    this.#latestKey = key;
    this.#latestValue = value;
    return value;
  }

  set(key: Key, value: Value): void {
    this.#values.set(key, value);
    this.#latestKey = undefined;
  }
}
