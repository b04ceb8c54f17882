import { TybatisError } from '../../support/errors.js';
import { narrow } from '../../support/objects.js';
import { formatDate, parseTimestamp, type TimeZone } from '../../support/time.js';
import { arrayColumn, trimFraction, type Column, type ColumnKind } from '../rows.js';

const KINDS: readonly (readonly [RegExp, ColumnKind])[] = [
  [/^(bool|(tinyint|bit) ?\( ?1 ?\)|bit$)/i, 'boolean'],
  [/bigint|int8|big int/i, 'bigint'],
  [/^(tiny|small|medium)?int(eger|\d)?\b/i, 'integer'],
  [/^(dec|numeric)/i, 'decimal'],
  [/^(datetime|timestamp)/i, 'timestamp'],
  [/^date$/i, 'date'],
  [/^time\b/i, 'time'],
  [/^json/i, 'json'],
  [/char|clob|text|uuid/i, 'text'],
  [/blob|binary|bytea/i, 'binary'],
  [/real|floa|doub/i, 'float'],
];

/** SQLite stores what it is given, so only a column's declared type says what it means. */
function kindOfDeclared(declared: string | null): ColumnKind {
  return KINDS.find(([pattern]) => pattern.test(declared ?? ''))?.[1] ?? 'unknown';
}

type Stored = string | number | bigint | Buffer;

const asStored = (value: Stored): unknown => (typeof value === 'bigint' ? narrow(value) : value);

/** Numbers are milliseconds as JDBC's driver stores them, or, where too small for that, Unix seconds or Julian days. */
function toDate(value: Stored, zone: TimeZone): Date {
  if (typeof value === 'number' && !Number.isInteger(value) && value < 1e7)
    return new Date(Math.round((value - 2440587.5) * 864e5));
  if (typeof value === 'number' || typeof value === 'bigint') {
    return new Date(Math.abs(Number(value)) < 1e10 ? Number(value) * 1000 : Number(value));
  }
  const date = typeof value === 'string' ? parseTimestamp(value, zone) : undefined;
  if (date) return date;
  const hint = 'store ISO 8601 text, or read the column with cast(… as text)';
  throw new TybatisError('conversion-failed', 'a timestamp column holds something else', { hint });
}

function toDecimal(value: Stored, scale: number): unknown {
  if (typeof value === 'string' || typeof value === 'object') return value;
  const text = /e/.test(String(value))
    ? value.toLocaleString('en', { useGrouping: false, maximumSignificantDigits: 15 })
    : String(value);
  if (Number.isNaN(scale)) return text;
  const [whole, fraction = ''] = text.split('.');
  // Other databases round to the scale when they store. This also drops the noise of arithmetic on REALs.
  if (fraction.length > scale)
    return Number(
      `${Math.sign(Number(value)) * Math.round(Number(`${text.replace('-', '')}e${scale}`))}e-${scale}`,
    ).toFixed(scale);
  return scale === 0 ? whole : `${whole}.${fraction.padEnd(scale, '0')}`;
}

function converterFor(kind: ColumnKind, declared: string, zone: TimeZone): (value: Stored) => unknown {
  switch (kind) {
    case 'decimal': {
      const size = /\(\s*\d+\s*(?:,\s*(\d{1,2})\s*)?\)/.exec(declared);
      const scale = size ? Number(size[1] ?? 0) : NaN;
      return (value) => toDecimal(value, scale);
    }
    case 'timestamp':
      return (value) => toDate(value, zone);
    case 'date':
      return (value) =>
        typeof value === 'string'
          ? value.replace(/^(\d{4}-\d\d-\d\d)[ T].*/, '$1')
          : formatDate(toDate(value, zone), zone);
    case 'time':
      return (value) =>
        typeof value === 'string' ? trimFraction(value.replace(/^\d{4}-\d\d-\d\d[ T]/, '')) : asStored(value);
    case 'json':
      return (value) => value.toString();
    default:
      return asStored;
  }
}

export function sqliteColumn(index: number, label: string, type: string | null, zone: TimeZone): Column {
  const kind = kindOfDeclared(type);
  const { read } = arrayColumn(index, label, kind, converterFor(kind, type ?? '', zone));
  const { key } = arrayColumn(index, label, kind);
  const narrowed = (row: never): unknown => {
    const value = key(row);
    return typeof value === 'bigint' ? narrow(value) : value;
  };
  return { label, kind, read, key: narrowed };
}
