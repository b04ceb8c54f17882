import { randomUUID } from 'node:crypto';
import { findMember, isDate, isMap, isPlain, isSet, lastPart, narrow, type Fields } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import { fieldsOfEnum, type EnumType } from '../types/enums.js';
import { EnumConstant } from './enum-constant.js';
import { ownMethod } from './members.js';
import { javaTrim, textArgument } from './methods.js';
import { compare, OPERATIONS, toLong, toNumber } from './operators.js';
import { elementsOf, evaluationError, isNumber, print, sameValue, unwrap } from './values.js';

/** The application's stand-ins for Java classes, by class name. */
export type Statics = Readonly<Record<string, object>>;

const double = (value: unknown): number => Number(toNumber(value));

function wholeParser(bits: number): (value: unknown) => number | bigint {
  return (value) => {
    const parsed = isNumber(value) ? toLong(value) : /^[+-]?\d+$/.test(print(value)) ? BigInt(print(value)) : undefined;
    if (parsed !== undefined && BigInt.asIntN(bits, parsed) === parsed) return narrow(parsed);
    throw evaluationError(`the text is not a whole number of ${bits} bits`);
  };
}

function parseDouble(value: unknown): number {
  if (textArgument(value).trim() === '') throw evaluationError('the string is not a number');
  return double(value);
}

function extreme(items: readonly unknown[], sign: number): unknown {
  if (items.length === 0) throw evaluationError('an empty collection has no minimum or maximum');
  return items.reduce((best, item) => (compare(item, best) * sign > 0 ? item : best));
}

const max = (...items: unknown[]): unknown => extreme(items.map(toNumber), 1);
const min = (...items: unknown[]): unknown => extreme(items.map(toNumber), -1);
const parseBoolean = (value: unknown): boolean => print(value).toLowerCase() === 'true';
const listOf = (...items: unknown[]): unknown => (items.length === 1 && Array.isArray(items[0]) ? items[0] : items);
const ordering = (a: unknown, b: unknown): number => Math.sign(compare(a, b));

function wholeType(bits: number, parseName: string): Fields {
  const parse = wholeParser(bits);
  const top = 2n ** BigInt(bits - 1);
  const constants = { MAX_VALUE: narrow(top - 1n), MIN_VALUE: narrow(-top) };
  const methods = { valueOf: parse, new: parse, toString: print, compare: ordering, max, min, sum: OPERATIONS['+'] };
  return { [parseName]: parse, ...constants, ...methods };
}

function format(pattern: unknown, ...args: unknown[]): string {
  let next = 0;
  return textArgument(pattern).replace(/%([-0]?)(\d{0,3})(?:\.(\d{1,2}))?(.)/g, (...match: string[]) => {
    const [, flag, width, precision, kind] = match;
    if (kind === '%' || kind === 'n') return kind === '%' ? '%' : '\n';
    if (!'sdf'.includes(kind) || next >= args.length) throw evaluationError(`String.format cannot fill ${match[0]}`);
    const value = args[next++];
    const text = kind === 'f' ? double(value).toFixed(Number(precision ?? 6)) : print(value);
    if (flag === '-') return text.padEnd(Number(width));
    if (flag === '0' && text.startsWith('-')) return `-${text.slice(1).padStart(Number(width) - 1, '0')}`;
    return text.padStart(Number(width), flag || ' ');
  });
}

const mathFunctions = (['floor', 'ceil', 'sqrt', 'cbrt', 'exp', 'log', 'log10', 'sin', 'cos', 'tan'] as const).map(
  (name): [string, unknown] => [name, (x: unknown): number => Math[name](double(x)) + 0],
);
const floorDiv = (a: unknown, b: unknown): number => Math.floor(double(a) / double(b));
const floating = { parseDouble, parseFloat: parseDouble, valueOf: parseDouble, new: parseDouble, compare: ordering };

/** The parts of the JDK that mappers use. `java.lang.` may be left out. */
const JDK: Statics = {
  'java.lang.Math': {
    ...Object.fromEntries(mathFunctions),
    PI: Math.PI,
    E: Math.E,
    max,
    min,
    floorDiv,
    floorMod: (a: unknown, b: unknown): number => double(a) - floorDiv(a, b) * double(b),
    abs: (x: unknown): unknown => (toNumber(x) < 0 ? -toNumber(x) : toNumber(x)),
    pow: (a: unknown, b: unknown): number => double(a) ** double(b),
    round: (x: unknown): number => Math.round(double(x)) + 0,
    signum: (x: unknown): number => Math.sign(double(x)),
    random: Math.random,
  },
  'java.lang.Short': wholeType(16, 'parseShort'),
  'java.lang.Integer': wholeType(32, 'parseInt'),
  'java.lang.Long': wholeType(64, 'parseLong'),
  'java.lang.Double': { ...floating, MAX_VALUE: Number.MAX_VALUE, toString: print },
  'java.lang.Float': floating,
  'java.lang.Boolean': { TRUE: true, FALSE: false, parseBoolean, valueOf: parseBoolean, toString: print },
  'java.lang.String': {
    valueOf: print,
    new: (value: unknown = ''): string => print(value),
    format,
    join: (glue: unknown, ...items: unknown[]): string => items.flatMap(elementsOf).map(print).join(print(glue)),
  },
  'java.lang.System': { currentTimeMillis: Date.now },
  'java.math.BigDecimal': { ZERO: 0, ONE: 1, TEN: 10, valueOf: parseDouble, new: parseDouble },
  'java.time.Instant': { now: (): Date => new Date() },
  'java.time.LocalDateTime': { now: (): Date => new Date() },
  'java.util.Date': { new: (time: unknown = Date.now()): Date => new Date(double(time)) },
  'java.util.UUID': { randomUUID: (): string => randomUUID(), fromString: textArgument },
  'java.util.Locale': { ROOT: '', ENGLISH: 'en', US: 'en_US' },
  'java.util.Arrays': { asList: listOf, toString: print },
  'java.util.List': { of: listOf },
  'java.util.Set': { of: (...items: unknown[]): unknown => new Set(items) },
  'java.util.Collections': {
    max: (items: unknown): unknown => extreme(elementsOf(items), 1),
    min: (items: unknown): unknown => extreme(elementsOf(items), -1),
    emptyList: (): unknown[] => [],
    singletonList: (item: unknown): unknown[] => [item],
    frequency: (items: unknown, item: unknown): number => elementsOf(items).filter((x) => sameValue(x, item)).length,
  },
  'java.util.Objects': {
    equals: sameValue,
    isNull: (value: unknown): boolean => value === null,
    nonNull: (value: unknown): boolean => value !== null,
    toString: (value: unknown, fallback: unknown = 'null'): unknown => (value === null ? fallback : print(value)),
    requireNonNullElse: (value: unknown, fallback: unknown): unknown => value ?? fallback,
  },
};

export const isBlank = (value: unknown): boolean => value === null || javaTrim(print(value)).trim() === '';

/** The registered class of this name, or else the JDK's. */
export function findStatic(statics: Statics, type: string): object | undefined {
  for (const name of [type, lastPart(type)]) {
    if (Object.hasOwn(statics, name)) return statics[name];
  }
  return [type, `java.lang.${type}`].filter((name) => Object.hasOwn(JDK, name)).map((name) => JDK[name])[0];
}

/** Reads `@type@name`, or calls it if there are `args`. */
export function useStatic(statics: Statics, type: string, name: string, args?: readonly unknown[]): unknown {
  const holder = findStatic(statics, type);
  if (!holder) {
    if (type === '') throw evaluationError(`@${name}() is not a function`, 'write @com.example.Class@method(…)');
    throw evaluationError(`the class ${type} is not registered`, `pass statics: { '${type}': { ${name} } }`);
  }
  const method = ownMethod(holder, name);
  if (args && method) return method.apply(holder, args.map(unwrap)) ?? null;
  if (!args && !method && findMember(holder, name)) {
    const value = (holder as Fields)[name] ?? null;
    return fieldsOfEnum(holder as EnumType) ? EnumConstant.of(holder as EnumType, value) : value;
  }
  const what = `${args ? 'method' : 'field'} "${name}"`;
  const reason = type === '' ? `there is no function @${name}` : `${type} has no static ${what}`;
  throw evaluationError(reason, didYouMean(name, Object.keys(holder)));
}

const KIND_TESTS: readonly (readonly [RegExp, (value: unknown) => boolean])[] = [
  [/^(String|CharSequence)$/, (value): boolean => typeof value === 'string'],
  [/^(Integer|Long|Short|BigInteger)$/, (value): boolean => Number.isInteger(value) || typeof value === 'bigint'],
  [/^(Double|Float|BigDecimal)$/, (value): boolean => typeof value === 'number' && !Number.isInteger(value)],
  [/^Number$/, isNumber],
  [/^Boolean$/, (value): boolean => typeof value === 'boolean'],
  [/^(Date|Timestamp|Instant|LocalDateTime)$/, isDate],
  [/^(List|ArrayList)$/, Array.isArray],
  [/^(Set|HashSet)$/, isSet],
  [/^(Collection|Iterable)$/, (value): boolean => Array.isArray(value) || isSet(value)],
  [/^(Map|HashMap|LinkedHashMap)$/, (value): boolean => isMap(value) || isPlain(value)],
  [/^Object$/, (value): boolean => value !== null],
];

/** `instanceof`: by kind for the JDK's types, and by class name for the application's. */
export function instanceTest(type: string): (value: unknown) => boolean {
  const name = type.split(/[.$]/).at(-1) as string;
  const isJdk = type.startsWith('java.') || !type.includes('.');
  const known = isJdk ? KIND_TESTS.find(([pattern]) => pattern.test(name)) : undefined;
  if (known) return (value) => known[1](unwrap(value));
  return (value) => {
    let holder = typeof value === 'object' ? value : null;
    while (holder !== null && (holder = Object.getPrototypeOf(holder) as object | null) !== null) {
      if (holder.constructor?.name === name) return true;
    }
    return false;
  };
}
