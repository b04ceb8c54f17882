import type { TypedParameter } from 'mysql2';
import { NO_LIMIT } from '../../sql/dialect.js';
import type { ParameterMapping } from '../../sql/template.js';
import { TybatisError } from '../../support/errors.js';
import { isBytes, isDate, narrow, toBuffer } from '../../support/objects.js';
import { stringifyJson } from '../../types/json.js';
import { declaredKind, DOUBLE_DIGITS, fitsInt64, formatDateParameter, isDeclaredNumeral } from '../parameters.js';
import type { DriverSettings } from '../seam.js';
import type { Place, Role } from './places.js';

/** An exact number with a fraction, which a JavaScript number could not hold. */
class Decimal {
  constructor(private readonly digits: string) {}

  toString(): string {
    return this.digits;
  }
}

/** A value as MySQL takes it. */
export type Simple = string | number | bigint | Decimal | Buffer | null;

/** `limit` takes only a whole number as a literal. The others are read as MariaDB reads them when they are bound. */
function toCount(value: Simple): Simple {
  if (typeof value === 'string') return /^\s*-?\d+\s*$/.test(value) ? toCount(narrow(BigInt(value))) : value;
  if (typeof value !== 'number' && typeof value !== 'bigint') return value ?? 0;
  if (value < 0) return NO_LIMIT;
  return typeof value === 'number' ? Math.round(value) : value;
}

function fromBoolean(value: boolean, mapping: ParameterMapping | undefined, role: Role): Simple {
  // A jdbcType alone leaves a Boolean a number in MyBatis too. A text column takes that, and a BIT column no other.
  const mayMeetBit = (role === 'stored' || role === 'equal') && mapping?.javaType === undefined;
  const isText = role === 'joined' || (declaredKind(mapping) === 'string' && !mayMeetBit);
  return isText ? String(Number(value)) : Number(value);
}

function fromText(text: string, mapping: ParameterMapping | undefined, role: Role): Simple {
  const kind = declaredKind(mapping);
  if (role === 'joined' || !isDeclaredNumeral(text, kind)) return text;
  // A column of numbers finds the same rows by the text, and a text column that is declared wrongly only by the text.
  if (role === 'equal' && (kind === 'int' || kind === 'long' || text.length <= DOUBLE_DIGITS)) return text;
  return text.includes('.') ? new Decimal(text) : narrow(BigInt(text));
}

function fromObject(value: object, mapping: ParameterMapping | undefined, settings: DriverSettings): string | Buffer {
  if (isDate(value)) {
    const date = settings.wholeSeconds ? new Date(Math.floor(value.getTime() / 1000) * 1000) : value;
    return formatDateParameter(date, mapping, settings.timeZone);
  }
  if (isBytes(value)) return toBuffer(value);
  const json: unknown = (value as { toJSON?: () => unknown }).toJSON?.();
  return typeof json === 'string' ? json : stringifyJson(value);
}

/** A value as the type that its `#{}` declares, and that its place takes. */
export function simplify(
  value: unknown,
  mapping: ParameterMapping | undefined,
  role: Role,
  settings: DriverSettings,
): Simple {
  if (role === 'count') return toCount(simplify(value, undefined, 'other', settings));
  switch (typeof value) {
    case 'string':
      return fromText(value, mapping, role);
    case 'boolean':
      return fromBoolean(value, mapping, role);
    case 'number':
    case 'bigint':
      if (typeof value === 'number' && !Number.isFinite(value)) {
        throw new TybatisError('invalid-parameter', `MySQL has no ${value}`, { at: mapping?.at });
      }
      return role === 'joined' || declaredKind(mapping) === 'string' ? String(value) : value;
    default: {
      if (value === null || value === undefined) return null;
      const simple = fromObject(value, mapping, settings);
      return typeof simple === 'string' ? fromText(simple, mapping, role) : simple;
    }
  }
}

export function isNumber(value: Simple): value is number | bigint | Decimal {
  return typeof value === 'number' || typeof value === 'bigint' || value instanceof Decimal;
}

export function isInteger(value: Simple): value is number | bigint {
  return typeof value === 'bigint' ? fitsInt64(value) : Number.isSafeInteger(value);
}

/** mysql2 would send every number as a double, which makes DECIMAL sums and big keys inexact. */
export function toParameter(value: Simple, typed: typeof TypedParameter | undefined): unknown {
  if (!typed || !isNumber(value)) return value;
  if (isInteger(value)) return typed.BIGINT(value);
  const text = String(value);
  return text.includes('e') ? value : typed.DECIMAL(text);
}

/** The roles in which an expression can stand for a string. */
export const takesExpression = (role: Role): boolean => role !== 'joined' && role !== 'other' && role !== 'count';

const quote = (text: string): string => `'${text.includes("'") ? text.replaceAll("'", "''") : text}'`;

/** The string is split before a backslash that a character set such as GBK could take for half of a character. */
function doubleBackslashes(quoted: string): string {
  return quoted.replace(/([^\x00-\x7f])\\/g, "$1' '\\").replaceAll('\\', '\\\\');
}

/** Text as an expression that gives it in the connection's collation, whether or not a backslash escapes. */
export function toTextExpression(text: string): string {
  if (!text.includes('\\')) return quote(text);
  return `replace(${doubleBackslashes(quote(text))}, '\\\\', left('\\\\', 1))`;
}

/** `escapes` is the connection's backslash mode. It matters only in a place that takes no expression. */
export function toLiteral(value: Simple, { role, isCommented }: Place, escapes: boolean): string {
  if (typeof value !== 'string') return Buffer.isBuffer(value) ? `x'${value.toString('hex')}'` : String(value);
  if (takesExpression(role)) return toTextExpression(value);
  const literal = escapes ? doubleBackslashes(quote(value)) : quote(value);
  // A server that skips the comment does not see the quotes, so the value must not hold a comment's marks.
  return isCommented ? literal.replaceAll('*', "' '*' '") : literal;
}
