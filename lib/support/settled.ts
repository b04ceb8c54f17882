// A lazy property is a promise even after it has been awaited. A statement that reads it then takes its value.

const values = new WeakMap<object, unknown>();

export function noteSettled(promise: Promise<unknown>, value: unknown): void {
  values.set(promise, value);
}

/** The value of a lazy property that has loaded. Anything else stays as it is. */
export function settled(value: unknown): unknown {
  return typeof value === 'object' && value instanceof Promise && values.has(value) ? values.get(value) : value;
}
