import { isDate, isMap, isPlain, isSet, kindOf, narrow, type Fields } from '../support/objects.js';
import { add, compareDecimals, decimalOf, decimalValue, multiply, negate, type Decimal } from './decimals.js';
import { javaRegex, replaceMatches, split } from './java-regex.js';
import { compare, toLong, toNumber } from './operators.js';
import { elementsOf, entriesOf, evaluationError, isNumber, MapEntry, print, sameValue, unwrap } from './values.js';

export type Method<T> = (target: T, ...args: unknown[]) => unknown;
type Methods<T> = ReadonlyMap<string, Method<T>>;

const table = <T>(methods: Record<string, Method<T>>): Methods<T> => new Map(Object.entries(methods));

export function textArgument(value: unknown): string {
  if (value === null || value === undefined) throw evaluationError('a string argument is null or missing');
  return print(value);
}

const int = (value: unknown): number => Number(toLong(value));

export function itemAt<T>(items: ArrayLike<T>, index: unknown): T | null {
  const position = int(index);
  if (position >= 0 && position < items.length) return items[position] ?? null;
  throw evaluationError(`the index is outside a length of ${items.length}`);
}

function range(length: number, from: unknown, to: unknown): [number, number] {
  const [start, end] = [int(from), to === undefined ? length : int(to)];
  if (start >= 0 && start <= end && end <= length) return [start, end];
  throw evaluationError(`the range is outside a length of ${length}`);
}

/** Java's `trim` takes control characters and the space, but no other white space. */
export function javaTrim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

function compareText(a: string, b: string): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    if (a[at] !== b[at]) return a.charCodeAt(at) - b.charCodeAt(at);
  }
  return a.length - b.length;
}

const needle = (value: unknown): string =>
  typeof value === 'number' ? String.fromCharCode(value) : textArgument(value);

const STRING = table<string>({
  length: (s) => s.length,
  isEmpty: (s) => s === '',
  isBlank: (s) => !/[\S\u00a0\u2007\u202f\ufeff]/.test(s),
  trim: javaTrim,
  strip: (s) => s.trim(),
  stripLeading: (s) => s.trimStart(),
  stripTrailing: (s) => s.trimEnd(),
  toUpperCase: (s) => s.toUpperCase(),
  toLowerCase: (s) => s.toLowerCase(),
  equalsIgnoreCase: (s, other) => other !== null && s.toLowerCase() === textArgument(other).toLowerCase(),
  contentEquals: (s, other) => s === textArgument(other),
  compareTo: (s, other) => compareDecimals(s, other) ?? compareText(s, textArgument(other)),
  compareToIgnoreCase: (s, other) => compareText(s.toLowerCase(), textArgument(other).toLowerCase()),
  contains: (s, part) => s.includes(textArgument(part)),
  startsWith: (s, part, from = 0) => s.startsWith(textArgument(part), int(from)),
  endsWith: (s, part) => s.endsWith(textArgument(part)),
  indexOf: (s, part, from = 0) => s.indexOf(needle(part), int(from)),
  lastIndexOf: (s, part, from = s.length) => s.lastIndexOf(needle(part), int(from)),
  charAt: itemAt,
  substring: (s, from, to) => s.slice(...range(s.length, from, to)),
  subSequence: (s, from, to) => s.slice(...range(s.length, from, to)),
  concat: (s, other) => s + textArgument(other),
  repeat: (s, count) => s.repeat(range(1_000_000, 0, count)[1]),
  replace: (s, part, by) => s.replaceAll(textArgument(part), () => textArgument(by)),
  replaceAll: (s, pattern, by) => replaceMatches(s, javaRegex(textArgument(pattern), 'all'), textArgument(by)),
  replaceFirst: (s, pattern, by) => replaceMatches(s, javaRegex(textArgument(pattern), 'first'), textArgument(by)),
  matches: (s, pattern) => javaRegex(textArgument(pattern), 'whole').test(s),
  split: (s, pattern, limit = 0) => split(s, textArgument(pattern), int(limit)),
  toCharArray: (s) => s.split(''),
  getBytes: (s) => Buffer.from(s),
  intern: (s) => s,
  // A Java enum is a string here.
  name: (s) => s,
});

function decimal(value: unknown): Decimal {
  const found = decimalOf(value);
  if (found) return found;
  throw evaluationError(`${kindOf(value)} is not a decimal number`);
}

function wholePart(value: unknown): bigint {
  if (typeof value !== 'string') return toLong(value);
  const { digits, scale } = decimal(value);
  return digits / 10n ** BigInt(scale);
}

const NUMBER = table<number | bigint | string>({
  intValue: (n) => Number(BigInt.asIntN(32, wholePart(n))),
  shortValue: (n) => Number(BigInt.asIntN(16, wholePart(n))),
  byteValue: (n) => Number(BigInt.asIntN(8, wholePart(n))),
  longValue: (n) => narrow(wholePart(n)),
  doubleValue: (n) => Number(n),
  floatValue: (n) => Number(n),
  signum: (n) => Math.sign(Number(n)) + 0,
  isNaN: (n) => Number.isNaN(n),
  compareTo: (n, other) => compareDecimals(n, other) ?? Math.sign(compare(n, toNumber(other))),
  abs: (n) => decimalValue(Number(n) < 0 ? negate(decimal(n)) : decimal(n)),
  negate: (n) => decimalValue(negate(decimal(n))),
  add: (n, other) => decimalValue(add(decimal(n), decimal(other))),
  subtract: (n, other) => decimalValue(add(decimal(n), negate(decimal(other)))),
  multiply: (n, other) => decimalValue(multiply(decimal(n), decimal(other))),
});

const BOOLEAN = table<boolean>({ booleanValue: (flag) => flag, compareTo: compare });

const DATE = table<Date>({
  getTime: (date) => date.getTime(),
  toEpochMilli: (date) => date.getTime(),
  toInstant: (date) => date,
  before: (date, other) => compare(date, other) < 0,
  after: (date, other) => compare(date, other) > 0,
  isBefore: (date, other) => compare(date, other) < 0,
  isAfter: (date, other) => compare(date, other) > 0,
  isEqual: (date, other) => compare(date, other) === 0,
  compareTo: compare,
});

type Collection = readonly unknown[] | Set<unknown>;
const sizeOf = (items: Collection): number => (isSet(items) ? items.size : items.length);
const has = (items: Collection, wanted: unknown): boolean => elementsOf(items).some((item) => sameValue(item, wanted));

const COLLECTION = table<Collection>({
  size: sizeOf,
  isEmpty: (items) => sizeOf(items) === 0,
  contains: has,
  containsAll: (items, wanted) => elementsOf(wanted).every((item) => has(items, item)),
  get: (items, index) => itemAt(elementsOf(items), index),
  getFirst: (items) => itemAt(elementsOf(items), 0),
  getLast: (items) => itemAt(elementsOf(items), sizeOf(items) - 1),
  indexOf: (items, wanted) => elementsOf(items).findIndex((item) => sameValue(item, wanted)),
  lastIndexOf: (items, wanted) => elementsOf(items).findLastIndex((item) => sameValue(item, wanted)),
  subList: (items, from, to) => elementsOf(items).slice(...range(sizeOf(items), from, to)),
  toArray: elementsOf,
  iterator: elementsOf,
});

type Keyed = Map<unknown, unknown> | Fields;
const entries = (map: Keyed): [unknown, unknown][] => entriesOf(map) ?? [];

function hasKey(map: Keyed, key: unknown): boolean {
  return isMap(map) ? map.has(key) : Object.hasOwn(map, print(key));
}

export function valueAt(map: Keyed, key: unknown): unknown {
  const value = isMap(map) ? map.get(key) : hasKey(map, key) ? map[print(key)] : null;
  return value === undefined || typeof value === 'function' ? null : value;
}

const MAP = table<Keyed>({
  size: (map) => entries(map).length,
  isEmpty: (map) => entries(map).length === 0,
  get: valueAt,
  getOrDefault: (map, key, fallback) => (hasKey(map, key) ? valueAt(map, key) : fallback),
  containsKey: hasKey,
  containsValue: (map, wanted) => has(elementsOf(map), wanted),
  keySet: (map) => new Set(entries(map).map(([key]) => key)),
  values: elementsOf,
  entrySet: (map) => entries(map).map(([key, value]) => new MapEntry(key, value ?? null)),
});

const OBJECT = table<unknown>({ equals: sameValue, toString: print });

function tableFor(target: unknown): Methods<never> | undefined {
  if (typeof target === 'string') return STRING;
  if (Array.isArray(target) || isSet(target)) return COLLECTION;
  if (isNumber(target)) return NUMBER;
  if (typeof target === 'boolean') return BOOLEAN;
  if (isPlain(target) || isMap(target)) return MAP;
  return isDate(target) ? DATE : undefined;
}

/** The Java method of this name that values of this kind have. */
export function javaMethod(target: unknown, name: string): Method<unknown> | undefined {
  const own = tableFor(target)?.get(name) ?? (NUMBER.has(name) && decimalOf(target) ? NUMBER.get(name) : undefined);
  return (own as Method<unknown> | undefined) ?? OBJECT.get(name);
}

export function javaMethodNames(target: unknown): string[] {
  return [...(tableFor(target)?.keys() ?? []), ...OBJECT.keys()];
}

/** Calls a Java method, refusing a call that leaves out arguments. */
export function invokeJava(method: Method<unknown>, name: string, target: unknown, args: readonly unknown[]): unknown {
  const optional = name === 'substring' ? 1 : 0;
  if (args.length < method.length - 1 - optional) {
    throw evaluationError(`${name}() on ${kindOf(target)} needs more arguments`);
  }
  return method(target, ...args.map(unwrap)) ?? null;
}
