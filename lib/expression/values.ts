import { TybatisError } from '../support/errors.js';
import { isBytes, isDate, isMap, isPlain, isSet, kindOf } from '../support/objects.js';

/** Text that `${}` pastes as it is. Made by `raw()`. */
export class RawSql {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

/** Marks text as SQL that `${}` may paste unchecked. Never pass it text that came from a user. */
export function raw(text: string): RawSql {
  if (typeof text === 'string') return new RawSql(text);
  throw new TybatisError('invalid-argument', `raw() takes a string, not ${kindOf(text)}`);
}

/** To everything but `${}`, raw text is just a string. */
export const unwrap = (value: unknown): unknown => (value instanceof RawSql ? value.toString() : value);

/** A key with its value, as `entrySet()` gives them. */
export class MapEntry {
  constructor(
    readonly key: unknown,
    readonly value: unknown,
  ) {}
}

export function evaluationError(reason: string, hint?: string): TybatisError {
  return new TybatisError('expression-failed', reason, { hint });
}

/** The entries of a Map or plain object; nothing for any other value. */
export function entriesOf(value: unknown): [unknown, unknown][] | undefined {
  if (isMap(value)) return [...value];
  return isPlain(value) ? Object.entries(value) : undefined;
}

/** Whether a value is an array, a Set or another iterable that is not a string or a Map. */
export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && !isMap(value) && Symbol.iterator in value;
}

/** The items of such a value; nothing for any other. */
export function itemsOf(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  return isIterable(value) ? [...value] : undefined;
}

/** What `in`, projection and selection go through: items, a map's values, or the value alone. */
export function elementsOf(value: unknown): readonly unknown[] {
  if (value === null) return [];
  return itemsOf(value) ?? entriesOf(value)?.map(([, item]) => item) ?? [value];
}

/** The rule of `test`: only null, false and zero fail. */
export function passesTest(value: unknown): boolean {
  return value === true || (value !== false && value !== null && value !== 0 && value !== 0n);
}

/** The rule of OGNL's own operators, where a string is true only if it spells true. */
export function isTruthy(value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  const plain = unwrap(value);
  return typeof plain === 'string' ? plain.toLowerCase() === 'true' : passesTest(plain);
}

/** Prints a value as Java's `String.valueOf` does. */
export function print(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return 'null';
  if (isDate(value)) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
  if (value instanceof MapEntry) return `${print(value.key)}=${print(value.value)}`;
  if (Array.isArray(value) || isSet(value)) return `[${[...(value as Iterable<unknown>)].map(print).join(', ')}]`;
  const entries = entriesOf(value);
  if (entries) return `{${entries.map(([key, item]) => `${print(key)}=${print(item)}`).join(', ')}}`;
  return (value as { toString(): string }).toString();
}

export const isNumber = (value: unknown): value is number | bigint =>
  typeof value === 'number' || typeof value === 'bigint';

/** Java's `equals`: by content, with no conversion between kinds. */
export function sameValue(left: unknown, right: unknown): boolean {
  const [a, b] = [unwrap(left) ?? null, unwrap(right) ?? null];
  if (a === b) return true;
  if (isNumber(a) && isNumber(b)) return a <= b && a >= b;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (isDate(a) && isDate(b)) return a.getTime() === b.getTime();
  if (isBytes(a) && isBytes(b)) return Buffer.compare(a, b) === 0;
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((x, i) => sameValue(x, b[i]));
  const [these, those] = [a, b].map((value) => (isSet(value) ? [...value] : entriesOf(value)));
  if (!these || !those || isSet(a) !== isSet(b)) return false;
  return these.length === those.length && these.every((x) => those.some((y) => sameValue(x, y)));
}
