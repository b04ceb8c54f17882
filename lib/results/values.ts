import { microsecondsOf, type Cell, type Column, type Row } from '../driver/rows.js';
import type { Settings } from '../mapping/settings.js';
import { locate, TybatisError } from '../support/errors.js';
import { isBytes, isDate, kindOf, narrow, toBuffer } from '../support/objects.js';
import { formatDate, formatTime, formatTimestamp, instantText, parseTimestamp, PreciseDate } from '../support/time.js';
import { jdbcKind } from '../types/java-types.js';
import { parseJson, stringifyJson } from '../types/json.js';
import type { ScalarKind, ValueType } from '../types/type-handler.js';

/** Reads one value of a row. */
export type Reader = (row: Row) => unknown;

type Convert = (value: unknown) => unknown;
type Source = Cell['column'];

/** What a mapping or an OUT parameter says about the value that it wants. */
export interface Wanted {
  readonly valueType?: ValueType | undefined;
  readonly jdbcType?: string | undefined;
  /** A Date keeps its microseconds. */
  readonly precise?: boolean | undefined;
}

function refuse(value: unknown, wanted: string): never {
  throw new TybatisError('conversion-failed', `${kindOf(value)} cannot be read as ${wanted}`);
}

function toWhole(value: unknown): number | bigint {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'boolean' || (typeof value === 'number' && Number.isFinite(value)))
    return Math.trunc(Number(value)) + 0;
  const digits = typeof value === 'string' ? /^\s*\+?(-?\d+)(\.\d*)?\s*$/.exec(value)?.[1] : undefined;
  return digits === undefined ? refuse(value, 'a whole number') : narrow(BigInt(digits));
}

function toDouble(value: unknown): number {
  const number = typeof value === 'object' || (typeof value === 'string' && value.trim() === '') ? NaN : Number(value);
  return Number.isNaN(number) && String(value) !== 'NaN' ? refuse(value, 'a number') : number;
}

function toBoolean(value: unknown): boolean {
  if (typeof value !== 'string') return isBytes(value) ? value.some(Boolean) : toDouble(value) !== 0;
  if (/^\s*(t|true|y|yes|on)\s*$/i.test(value)) return true;
  if (/^\s*(f|false|n|no|off)\s*$/i.test(value)) return false;
  return /^\s*-?\d+(\.\d*)?\s*$/.test(value) ? Number(value) !== 0 : refuse(value, 'a boolean');
}

/** A 64-bit integer, as the setting `bigInteger` wants it. */
function bigIntegerRule({ bigInteger }: Settings): (value: number | bigint) => unknown {
  if (bigInteger === 'auto') return (value) => (typeof value === 'bigint' ? String(value) : value);
  return bigInteger === 'bigint' ? BigInt : String;
}

/** An integer that is a number unless that would round it. */
const smallIntegerRule = ({ bigInteger }: Settings): Convert => {
  const exact = bigInteger !== 'bigint';
  return (value) => (exact && typeof value === 'bigint' ? String(value) : value);
};

function jsonOrText(text: string, integerRule: Convert): unknown {
  try {
    return parseJson(text, integerRule);
  } catch {
    return text;
  }
}

function converterTo(scalar: ScalarKind, source: Source, settings: Settings): Convert | undefined {
  const zone = settings.timeZone;
  const big = bigIntegerRule(settings);
  const small = smallIntegerRule(settings);
  const toDate = (value: unknown): unknown => {
    if (isDate(value) || (source.kind === 'timestamp' && typeof value === 'number')) return value;
    if (typeof value === 'number') return new Date(value);
    const text = source.kind === 'time' ? `1970-01-01 ${value as string}` : value;
    return (typeof text === 'string' && parseTimestamp(text, zone)) || refuse(value, 'a timestamp');
  };
  const toText = (value: unknown): string => {
    if (typeof value !== 'object') return `${value as string}`;
    if (isDate(value)) return formatTimestamp(value, zone);
    return isBytes(value) ? toBuffer(value).toString() : stringifyJson(value);
  };
  if (source.form === 'year' && ['int', 'long', 'double', 'decimal'].includes(scalar)) {
    const convert = converterTo(scalar, { ...source, form: undefined }, settings) as Convert;
    return (value) => convert(parseInt(value as string));
  }
  switch (scalar) {
    case 'int':
      return (value) => small(toWhole(value));
    case 'long':
      return (value) => big(toWhole(value));
    case 'double':
      return toDouble;
    case 'decimal':
      return (value) =>
        typeof value === 'string'
          ? (toDouble(value), value)
          : String(typeof value === 'bigint' ? value : toDouble(value));
    case 'boolean':
      return toBoolean;
    case 'string':
      return toText;
    case 'date':
      return (value) => (source.kind === 'date' ? value : formatDate(toDate(value) as Date, zone));
    case 'time':
      return (value) =>
        typeof value === 'string' && /^-?\d+:/.test(value) ? value : formatTime(toDate(value) as Date, zone);
    case 'timestamp':
      return toDate;
    case 'bytes':
      return (value) => (isBytes(value) ? value : Buffer.from(toText(value)));
    case 'json':
      return (value) => parseJson(toText(value), small);
    case 'any':
      break;
  }
  if (source.form === 'may-be-json') return (value) => jsonOrText(value as string, small);
  if (source.kind === 'json' || source.kind === 'boolean') return converterTo(source.kind, source, settings);
  if (source.kind !== 'bigint' && source.kind !== 'unknown') return source.kind === 'integer' ? small : undefined;
  return (value) => (typeof value === 'bigint' || Number.isSafeInteger(value) ? big(value as number) : value);
}

/** `jdbcType` settles only what the column's own type leaves open. */
function scalarFor({ valueType, jdbcType }: Wanted, { kind }: Source): ScalarKind {
  if (valueType && valueType.scalar !== 'any') return valueType.scalar;
  const named = jdbcKind(jdbcType);
  const settles =
    kind === 'unknown' || (kind === 'boolean' && named === 'int') || (kind === 'integer' && named === 'boolean');
  return (settles && named) || 'any';
}

function converterFor(source: Source, wanted: Wanted, settings: Settings): Convert | undefined {
  const scalar = scalarFor(wanted, source);
  const element = converterTo(scalar, source, settings);
  const deep: Convert = (value) => (Array.isArray(value) ? value.map(deep) : value === null ? null : element?.(value));
  const convert = element && source.array ? deep : element;
  if (wanted.valueType?.blankIsNull)
    return (value): unknown => (typeof value === 'string' && value.trim() === '' ? null : convert?.(value));
  const handler = wanted.valueType?.fromDatabase;
  if (!handler) return convert;
  return convert ? (value): unknown => handler(convert(value)) : handler;
}

function inColumn(error: unknown, { label }: Source): TybatisError {
  const located = locate(error, {});
  return locate(located, { reason: `${located.reason}, in the column "${label}"` });
}

function withMicroseconds(date: Date, key: unknown): Date {
  const microseconds = microsecondsOf(key, date.getTime());
  return microseconds === 0 ? date : new PreciseDate(date.getTime(), microseconds);
}

/** Reads a column with all the digits of a timestamp. */
function preciseReader({ read, key, kind, array }: Column): Reader {
  if (kind !== 'timestamp' || array) return read;
  return (row) => {
    const value = read(row);
    return isDate(value) ? withMicroseconds(value, key(row)) : value;
  };
}

/** The same for an array too. Its key is its text, which has a time of day for each Date. */
function deepPreciseReader(column: Column): Reader {
  const { read, key, kind, array } = column;
  if (kind !== 'timestamp' || !array) return preciseReader(column);
  return (row) => {
    const clocks = String(key(row)).match(/ \d\d:\d\d:[\d.]+/g) ?? [];
    let next = 0;
    const deep: Convert = (value) =>
      Array.isArray(value) ? value.map(deep) : isDate(value) ? withMicroseconds(value, clocks[next++] ?? '') : value;
    return deep(read(row));
  };
}

function sourceReader(column: Column, { valueType, precise }: Wanted): Reader {
  if (precise) return deepPreciseReader(column);
  return valueType?.scalar === 'string' || valueType?.scalar === 'time' ? preciseReader(column) : column.read;
}

/** Reads the key of a relation, which must find what a join would. */
export function keyReaderFor(column: Column, settings: Settings): Reader {
  return readerFor({ ...column, read: preciseReader(column) }, {}, settings);
}

/** Makes the function that reads a column as a mapping wants it. */
export function readerFor(column: Column, wanted: Wanted, settings: Settings): Reader {
  const read = sourceReader(column, wanted);
  const convert = converterFor(column, wanted, settings);
  if (!convert) return read;
  // The commonest column of all needs converting only when it is past 2^53.
  const numbersPass = column.kind === 'integer' && !wanted.valueType && scalarFor(wanted, column) === 'any';
  return (row) => {
    const value = read(row);
    if (value === null || (numbersPass && typeof value === 'number')) return value;
    try {
      return convert(value);
    } catch (error) {
      throw inColumn(error, column);
    }
  };
}

/** A decimal as a number, if that prints the same digits. */
function narrowDecimal(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  return String(Number(value)) === (value.includes('.') ? value.replace(/\.?0*$/, '') : value) ? Number(value) : value;
}

/** The same for a value that no class holds, to which `decimalsAsNumbers` applies. */
export function bareReaderFor(column: Column, wanted: Wanted, settings: Settings): Reader {
  const read = readerFor(column, wanted, settings);
  const scalar = scalarFor(wanted, column);
  const isDecimal = scalar === 'decimal' || (scalar === 'any' && column.kind === 'decimal');
  return settings.decimalsAsNumbers && isDecimal && !wanted.valueType?.fromDatabase
    ? (row): unknown => narrowDecimal(read(row))
    : read;
}

/** The same for a generated key or an OUT value. */
export function cellValue({ column, value, key = value }: Cell, wanted: Wanted, settings: Settings): unknown {
  return readerFor({ ...column, read: () => value, key: () => key }, wanted, settings)(undefined as Row);
}

/** Text that is equal for values that a database takes for equal keys, whatever the two columns' types. */
export function keyText(values: readonly unknown[]): string {
  const texts = values.map((value) => {
    if (isDate(value)) return `@${instantText(value)}`;
    if (isBytes(value)) return `x${toBuffer(value).toString('hex')}`;
    if (typeof value === 'object') return value === null ? '' : stringifyJson(value);
    return `=${typeof value === 'boolean' ? Number(value) : (value as string)}`;
  });
  return texts.length === 1 ? texts[0] : JSON.stringify(texts);
}
