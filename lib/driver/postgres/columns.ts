import { TybatisError } from '../../support/errors.js';
import { narrow } from '../../support/objects.js';
import { fromWallClock, parseTimestamp, utcMidnight, type TimeZone } from '../../support/time.js';
import { arrayColumn, type Column, type ColumnKind } from '../rows.js';
import type { ByteRow } from './row-bytes.js';

/** A column as the server describes it. */
export interface Field {
  readonly name: string;
  readonly dataTypeID: number;
  readonly dataTypeModifier: number;
  readonly tableID: number;
  readonly columnID: number;
}

export const OID = {
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  json: 114,
  float4: 700,
  float8: 701,
  date: 1082,
  time: 1083,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
  bit: 1560,
  numeric: 1700,
  refcursor: 1790,
  jsonb: 3802,
} as const;

/** A type as its base type, or as an array of it. */
export interface TypeInfo {
  readonly oid: number;
  readonly arrayDelimiter?: string | undefined;
}

/** Types that need no look in the catalogue: those above, and name, oid, char, varchar, void and uuid. */
export const COMMON_TYPES: readonly number[] = [...Object.values(OID), 19, 26, 1042, 1043, 2278, 2950];

type Parser = (text: string) => unknown;

function notIso(what: string): never {
  throw new TybatisError('conversion-failed', `${what} is not in ISO form`, { hint: "set DateStyle to 'ISO'" });
}

/** PostgreSQL's timestamps go on for some 18,000 years after a Date's end. */
export function inRange(date: Date): Date {
  if (!Number.isNaN(date.getTime())) return date;
  const hint = 'cast it to text in the SQL';
  throw new TybatisError('conversion-failed', 'a timestamp is later than a Date can be', { hint });
}

function timestampParser(zone: TimeZone): Parser {
  return (text) => {
    if (text.endsWith('infinity')) return text[0] === '-' ? -Infinity : Infinity;
    return inRange(parseTimestamp(text, zone) ?? notIso('a timestamp'));
  };
}

const parseDate: Parser = (text) => (text[4] === '-' || /^\d{5}|infinity$/.test(text) ? text : notIso('a date'));

function parseBytea(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  const unescape = (_: string, code: string): string => (code === '\\' ? code : String.fromCharCode(parseInt(code, 8)));
  return Buffer.from(text.replace(/\\(\\|[0-7]{3})/g, unescape), 'latin1');
}

const parseInt8: Parser = (text) => (text.length < 16 ? Number(text) : narrow(BigInt(text)));

function scalarOf(oid: number, modifier: number, zone: TimeZone): [ColumnKind, Parser?] {
  switch (oid) {
    case OID.int2:
    case OID.int4:
    case 26:
      return ['integer', Number];
    case OID.int8:
      return ['bigint', parseInt8];
    case OID.float4:
    case OID.float8:
      return ['float', Number];
    case OID.numeric:
      return ['decimal'];
    case OID.bool:
      return ['boolean', (text): boolean => text === 't'];
    case OID.bit:
      return modifier === 1 ? ['boolean', (text): boolean => text === '1'] : ['text'];
    case OID.date:
      return ['date', parseDate];
    case OID.time:
      return ['time'];
    case OID.timestamp:
    case OID.timestamptz:
      return ['timestamp', timestampParser(zone)];
    case OID.bytea:
      return ['binary', parseBytea];
    case OID.json:
    case OID.jsonb:
      return ['json'];
    default:
      return ['text'];
  }
}

function arrayParser(delimiter: string, element: Parser = String): Parser {
  const token = new RegExp(String.raw`[{}]|"([^"\\]*(?:\\[^][^"\\]*)*)"|[^{}"${delimiter}]+`, 'g');
  return (text) => {
    const open: unknown[][] = [[]];
    // Bounds such as [0:2]= may come first.
    for (const match of text.slice(text.indexOf('{')).matchAll(token)) {
      const [whole, quoted] = match as (string | undefined)[] as [string, string?];
      const list = open[open.length - 1];
      if (whole === '{') open.push((list[list.length] = []));
      else if (whole === '}') open.pop();
      else list.push(whole === 'NULL' ? null : element(quoted?.replace(/\\([^])/g, '$1') ?? whole));
    }
    return open[0][0];
  };
}

function integerReader(field: number): (row: ByteRow) => unknown {
  return (row) => {
    const { buffer, bounds } = row;
    const start = bounds[2 * field];
    const end = bounds[2 * field + 1];
    if (end < 0) return null;
    if (end - start > 15) return parseInt8(row.text(field) as string);
    const negative = buffer[start] === 45;
    let value = 0;
    for (let at = negative ? start + 1 : start; at < end; at++) value = value * 10 + buffer[at] - 48;
    return negative ? -value : value;
  };
}

const two = (buffer: Buffer, at: number): number => buffer[at] * 10 + buffer[at + 1] - 528;
const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;

/** Reads `YYYY-MM-DD HH:MM:SS[.ffffff][+HH]` from bytes, and leaves any other form to `parse`. */
function timestampReader(field: number, zone: TimeZone, parse: Parser): (row: ByteRow) => unknown {
  return (row) => {
    const { buffer, bounds } = row;
    const start = bounds[2 * field];
    const end = bounds[2 * field + 1];
    if (end < 0) return null;
    if (end - start >= 19 && buffer[start + 4] === 45 && buffer[start + 10] === 32) {
      const year = two(buffer, start) * 100 + two(buffer, start + 2);
      const seconds = two(buffer, start + 11) * 3600 + two(buffer, start + 14) * 60 + two(buffer, start + 17);
      let wall = utcMidnight(year, two(buffer, start + 5), two(buffer, start + 8)) + seconds * 1000;
      let at = start + 19;
      if (at < end && buffer[at] === 46) {
        for (let unit = 100; ++at < end && isDigit(buffer[at]); unit = (unit / 10) | 0)
          wall += (buffer[at] - 48) * unit;
      }
      if (at === end) return fromWallClock(wall, zone);
      if (at + 3 === end && buffer[at] !== 32)
        return new Date(wall - (44 - buffer[at]) * two(buffer, at + 1) * 3_600_000);
    }
    return parse(row.text(field) as string);
  };
}

function byteColumn(field: number, label: string, kind: ColumnKind, parse: Parser | undefined, zone: TimeZone): Column {
  const key = (row: ByteRow): string | null => row.text(field);
  if (kind === 'integer' || kind === 'bigint')
    return { label, kind, read: integerReader(field), key: integerReader(field) };
  if (!parse) return { label, kind, read: key, key };
  if (kind === 'timestamp') return { label, kind, read: timestampReader(field, zone, parse), key };
  const read = (row: ByteRow): unknown => {
    const text = row.text(field);
    return text === null ? null : parse(text);
  };
  return { label, kind, read, key };
}

/** Makes a column for rows that are bytes, or arrays of text. */
export function postgresColumn(
  index: number,
  label: string,
  field: Field,
  type: TypeInfo,
  form: { readonly bytes: boolean; readonly zone: TimeZone },
): Column {
  const [kind, scalar] = scalarOf(type.oid, field.dataTypeModifier, form.zone);
  const array = type.arrayDelimiter !== undefined;
  const parse = array ? arrayParser(type.arrayDelimiter, scalar) : scalar;
  const column = form.bytes
    ? byteColumn(index, label, array ? 'text' : kind, parse, form.zone)
    : arrayColumn(index, label, kind, parse);
  return { ...column, kind, array };
}
