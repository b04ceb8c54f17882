import { isDate, kindOf, narrow } from '../support/objects.js';
import type { BinaryOperator } from './ast.js';
import { compareDecimals } from './decimals.js';
import { elementsOf, evaluationError, isNumber, print, sameValue, unwrap } from './values.js';

type Numeric = number | bigint;
type Operation = (left: unknown, right: unknown) => unknown;

const isNumeric = (value: unknown): boolean => isNumber(value) || typeof value === 'boolean';

/** Reads a value as OGNL does when it meets a number: null, false and blank text are zero. */
function asNumber(value: unknown): Numeric | undefined {
  if (isNumber(value)) return value;
  if (value === null || typeof value === 'boolean') return Number(value);
  if (typeof value !== 'string') return undefined;
  const text = value.trim();
  if (text === '') return 0;
  if (/^[+-]?\d+$/.test(text)) return narrow(BigInt(text));
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?[df]?$/i.test(text) ? parseFloat(text) : undefined;
}

export function toNumber(value: unknown): Numeric {
  const number = asNumber(unwrap(value));
  if (number !== undefined) return number;
  throw evaluationError(typeof value === 'string' ? 'the string is not a number' : `${kindOf(value)} is not a number`);
}

function incomparable(a: unknown, b: unknown): Error {
  const dated = isDate(a) || isDate(b);
  const hint = dated ? 'test a date with != null alone; MyBatis refuses this comparison too' : undefined;
  return evaluationError(`${kindOf(a)} cannot be compared with ${kindOf(b)}`, hint);
}

/** OGNL's `==`, which converts to numbers when either side is one. */
function looseEquals(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (left === null || right === null || (typeof left === 'string' && typeof right === 'string')) return false;
  const [a, b] = [unwrap(left), unwrap(right)];
  if (isNumeric(a) || isNumeric(b)) {
    const [x, y] = [asNumber(a), asNumber(b)];
    return x !== undefined && y !== undefined && x <= y && x >= y;
  }
  if ((isDate(a) && typeof b === 'string') || (typeof a === 'string' && isDate(b))) throw incomparable(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => looseEquals(item ?? null, b[index] ?? null));
  }
  return sameValue(a, b);
}

/** Negative, zero or positive, as `compareTo` is. */
export function compare(left: unknown, right: unknown): number {
  if (typeof left === 'number' && typeof right === 'number') return left === right ? 0 : left - right;
  const [a, b] = [unwrap(left), unwrap(right)];
  if (typeof a === 'string' && typeof b === 'string') return compareDecimals(a, b) ?? (a < b ? -1 : Number(a > b));
  if (isDate(a) && isDate(b)) return Math.sign(a.getTime() - b.getTime());
  if (!isNumeric(a) && !isNumeric(b) && a !== null && b !== null) throw incomparable(a, b);
  const [x, y] = [toNumber(a), toNumber(b)];
  return x < y ? -1 : Number(x > y);
}

const isWhole = (value: Numeric): boolean => typeof value === 'bigint' || Number.isSafeInteger(value);

/** Whole numbers stay exact: a result past 2^53 is a bigint. */
function arithmetic(
  fractional: (a: number, b: number) => number,
  whole: (a: bigint, b: bigint) => bigint,
  divides = false,
): Operation {
  return (left, right) => {
    const [a, b] = [toNumber(left), toNumber(right)];
    // OGNL reads numeric text as a double.
    if (!isWhole(a) || !isWhole(b) || (divides && (typeof left === 'string' || typeof right === 'string'))) {
      return fractional(Number(a), Number(b));
    }
    if (divides && Number(b) === 0) throw evaluationError('a whole number is divided by zero');
    if (typeof a === 'bigint' || typeof b === 'bigint') return whole(BigInt(a), BigInt(b));
    const quick = divides ? NaN : fractional(a, b);
    return Number.isSafeInteger(quick) ? quick + 0 : narrow(whole(BigInt(a), BigInt(b)));
  };
}

export function toLong(value: unknown): bigint {
  const number = toNumber(value);
  if (typeof number === 'bigint') return number;
  return Number.isFinite(number) ? BigInt(Math.trunc(number)) : 0n;
}

function bitwise(operate: (a: bigint, b: bigint) => bigint): Operation {
  return (left, right) => {
    const result = BigInt.asIntN(64, operate(toLong(left), toLong(right)));
    return typeof left === 'bigint' || typeof right === 'bigint' ? result : narrow(result);
  };
}

const sum = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
);

function add(left: unknown, right: unknown): unknown {
  if (isNumeric(left) && isNumeric(right)) return sum(left, right);
  if ((left === null && isNumeric(right)) || (right === null && isNumeric(left))) {
    throw evaluationError('null cannot be added to a number', 'test the value with != null first');
  }
  return print(left) + print(right);
}

const contains = (item: unknown, collection: unknown): boolean =>
  elementsOf(collection).some((other) => looseEquals(item, other ?? null));

/** Division where one side is known to be a floating-point number. */
export const divideExactly: Operation = (a, b) => Number(toNumber(a)) / Number(toNumber(b));

export const OPERATIONS: Readonly<Record<BinaryOperator, Operation>> = {
  '==': looseEquals,
  '!=': (a, b) => !looseEquals(a, b),
  '<': (a, b) => compare(a, b) < 0,
  '<=': (a, b) => compare(a, b) <= 0,
  '>': (a, b) => compare(a, b) > 0,
  '>=': (a, b) => compare(a, b) >= 0,
  in: contains,
  'not in': (a, b) => !contains(a, b),
  '+': add,
  '-': arithmetic(
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  '*': arithmetic(
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  '/': arithmetic(
    (a, b) => a / b,
    (a, b) => a / b,
    true,
  ),
  '%': arithmetic(
    (a, b) => a % b,
    (a, b) => a % b,
    true,
  ),
  '&': bitwise((a, b) => a & b),
  '|': bitwise((a, b) => a | b),
  '^': bitwise((a, b) => a ^ b),
  '<<': bitwise((a, b) => a << (b & 63n)),
  '>>': bitwise((a, b) => a >> (b & 63n)),
  '>>>': bitwise((a, b) =>
    BigInt.asIntN(32, a) === a
      ? BigInt.asIntN(32, BigInt.asUintN(32, a) >> (b & 31n))
      : BigInt.asUintN(64, a) >> (b & 63n),
  ),
};

const neverNull =
  (operate: Operation): Operation =>
  (a, b) => {
    if (a !== null && b !== null) return operate(a, b);
    throw evaluationError('null has no order', 'test the value with != null first');
  };

/** Where two-way SQL differs from OGNL. */
export const STRICT_OPERATIONS: Partial<typeof OPERATIONS> = {
  '==': sameValue,
  '!=': (a, b) => !sameValue(a, b),
  ...Object.fromEntries(
    (['<', '<=', '>', '>='] as const).map((operator) => [operator, neverNull(OPERATIONS[operator])]),
  ),
};
