const SCANNED = 8;

/**
 * The keys that one parent has met, with a value for each. A parent has few children and they mostly come in order,
 * so a Map is made only when neither holds.
 */
export class Seen<T> {
  readonly #keys: unknown[] = [];
  /** Undefined while all keys have the `#first` value, as those of children with no children of their own do. */
  #values: T[] | undefined;
  #first: T | undefined;
  #index: Map<unknown, T | undefined> | undefined;
  #ascending = true;

  #valueAt(at: number): T | undefined {
    return this.#values ? this.#values[at] : this.#first;
  }

  get(key: unknown): T | undefined {
    const keys = this.#keys;
    const last = keys.length - 1;
    if (last < 0) return undefined;
    if (keys[last] === key) return this.#valueAt(last);
    if (this.#ascending && typeof key === 'number' && key > (keys[last] as number)) return undefined;
    if (last < SCANNED) {
      const at = keys.indexOf(key);
      return at === -1 ? undefined : this.#valueAt(at);
    }
    this.#index ??= new Map(keys.map((known, at) => [known, this.#valueAt(at)]));
    return this.#index.get(key);
  }

  add(key: unknown, value: T): void {
    const keys = this.#keys;
    this.#ascending &&= typeof key === 'number' && (keys.length === 0 || key > (keys[keys.length - 1] as number));
    if (value !== (this.#first ??= value)) this.#values ??= keys.map(() => this.#first as T);
    keys.push(key);
    this.#values?.push(value);
    this.#index?.set(key, value);
  }
}
