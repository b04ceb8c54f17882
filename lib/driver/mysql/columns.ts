import { TybatisError } from '../../support/errors.js';
import { narrow } from '../../support/objects.js';
import { pad, parseTimestamp, type TimeZone } from '../../support/time.js';
import { arrayColumn, trimFraction, type Column, type ColumnKind, type Layout } from '../rows.js';
import { toBit, toBits } from './bits.js';

/** A way to read a column that its type alone does not give. */
export type Reading =
  'integer' | 'text' | 'year' | 'may-be-json' | 'digits' | 'bytes-or-digits' | 'zero-refused' | 'zero-rounded';

/** A column as mysql2 describes it. */
export interface Field {
  readonly name: string;
  readonly schema?: string | undefined;
  readonly orgTable: string;
  readonly columnType: number;
  readonly columnLength: number;
  readonly characterSet: number;
  readonly flags: number;
  readonly decimals: number;
  readonly encoding?: string | undefined;
  readonly extendedFormat?: string | undefined;
  /** Added by `FieldReader`. */
  readonly reading?: Reading | undefined;
}

export const TYPE = {
  decimal: 0,
  tiny: 1,
  short: 2,
  long: 3,
  float: 4,
  double: 5,
  null: 6,
  timestamp: 7,
  longlong: 8,
  int24: 9,
  date: 10,
  time: 11,
  datetime: 12,
  year: 13,
  bit: 16,
  json: 245,
  newdecimal: 246,
  blob: 252,
  geometry: 255,
} as const;

export const FLAG = { notNull: 1, unsigned: 32, binary: 128, enum: 256, autoIncrement: 512, set: 2048 } as const;
export const BINARY_CHARSET = 63;

const KINDS: ReadonlyMap<number, ColumnKind> = new Map([
  ...[TYPE.tiny, TYPE.short, TYPE.long, TYPE.int24, TYPE.year].map((type): [number, ColumnKind] => [type, 'integer']),
  [TYPE.longlong, 'bigint'],
  [TYPE.float, 'float'],
  [TYPE.double, 'float'],
  [TYPE.decimal, 'decimal'],
  [TYPE.newdecimal, 'decimal'],
  [TYPE.date, 'date'],
  [TYPE.time, 'time'],
  [TYPE.timestamp, 'timestamp'],
  [TYPE.datetime, 'timestamp'],
  [TYPE.json, 'json'],
  [TYPE.null, 'unknown'],
  [TYPE.geometry, 'unknown'],
]);

export function kindOfField(field: Field): ColumnKind {
  if (field.reading === 'integer' || field.reading === 'text') return field.reading;
  if (field.reading === 'year') return 'date';
  if ((field.columnType === TYPE.tiny || field.columnType === TYPE.bit) && field.columnLength === 1) return 'boolean';
  if (field.extendedFormat === 'json') return 'json';
  return KINDS.get(field.columnType) ?? (field.characterSet === BINARY_CHARSET ? 'binary' : 'text');
}

/** The shortest decimal that is the same 32-bit float, so that 0.1 is not 0.10000000149011612. */
export function shortestFloat(value: number): number {
  for (let digits = 6; digits <= 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return value;
}

export function zeroDate({ reading }: Field): string | null {
  if (reading !== 'zero-refused') return reading === 'zero-rounded' ? '0001-01-01' : null;
  const hint = 'the URL has zeroDateTimeBehavior=EXCEPTION; without that it is null';
  throw new TybatisError('conversion-failed', 'a date is zero', { hint });
}

export const yearToDate = (year: number): string => `${pad(year, 4)}-01-01`;

/** What makes the bytes of a binary column from those that were sent, if they can differ. */
export function bitsConverter({ reading, columnLength }: Field): ((sent: Buffer) => Buffer) | undefined {
  if (reading !== 'digits' && reading !== 'bytes-or-digits') return undefined;
  return (sent) => toBits(sent, columnLength, reading === 'digits');
}

export function toTimestamp(text: string, field: Field, zone: TimeZone): Date | null {
  const real = text.startsWith('0000-00-00') ? zeroDate(field) : text;
  const date = real === null ? null : parseTimestamp(real, zone);
  if (date !== undefined) return date;
  throw new TybatisError('conversion-failed', 'a timestamp has a zero month or day');
}

/** A column over mysql2's own array rows. */
export function arrayRowColumn(index: number, label: string, kind: ColumnKind, field: Field, zone: TimeZone): Column {
  const column = <Raw>(convert?: (raw: Raw) => unknown): Column => arrayColumn(index, label, kind, convert);
  switch (kind) {
    case 'bigint':
      return column((value: number | string) => (typeof value === 'string' ? narrow(BigInt(value)) : value));
    case 'boolean':
      return column((value: number | Buffer) => (typeof value === 'number' ? value : toBit(value[0])));
    case 'float':
      return column(field.columnType === TYPE.float ? shortestFloat : undefined);
    case 'date':
      if (field.reading === 'year') return column(yearToDate);
      return column((text: string) => (text === '0000-00-00' ? zeroDate(field) : text));
    case 'binary':
      return column(bitsConverter(field));
    case 'text':
      return column(field.reading === 'text' ? (bytes: Buffer): string => bytes.toString() : undefined);
    case 'time':
      return column(trimFraction);
    case 'timestamp':
      return column((text: string) => toTimestamp(text, field, zone));
    default:
      return column();
  }
}

export type ColumnMaker = typeof arrayRowColumn;

const sameField = (a: Field, b: Field): boolean =>
  a.columnType === b.columnType &&
  a.characterSet === b.characterSet &&
  (a.columnLength === b.columnLength || (a.columnType !== TYPE.bit && a.columnLength !== 1 && b.columnLength !== 1)) &&
  a.reading === b.reading &&
  ((a.flags ^ b.flags) & (FLAG.unsigned | FLAG.enum | FLAG.set)) === 0 &&
  a.extendedFormat === b.extendedFormat &&
  a.name === b.name;

/** mysql2's fields hold on to the socket's buffer. */
function copyOf(field: Field): Field {
  const { name, orgTable, columnType, columnLength, characterSet, flags, decimals, extendedFormat, reading } = field;
  return { name, orgTable, columnType, columnLength, characterSet, flags, decimals, extendedFormat, reading };
}

/** The layouts that one statement has given. The server describes the columns anew with every result. */
export class Layouts {
  #known: { readonly fields: readonly Field[]; readonly make: ColumnMaker; readonly layout: Layout }[] = [];

  of(fields: readonly Field[], make: ColumnMaker, zone: TimeZone): Layout {
    for (const known of this.#known) {
      const alike = known.make === make && known.fields.length === fields.length;
      if (alike && known.fields.every((field, index) => sameField(field, fields[index]))) return known.layout;
    }
    const copies = fields.map(copyOf);
    const columns = copies.map((field, index): Column => {
      const column = make(index, field.name, kindOfField(field), field, zone);
      if (field.columnType === TYPE.bit || field.flags & (FLAG.enum | FLAG.set)) return { ...column, isOrdinal: true };
      return field.reading === 'year' || field.reading === 'may-be-json' ? { ...column, form: field.reading } : column;
    });
    this.#known = [{ fields: copies, make, layout: { columns } }, ...this.#known.slice(0, 7)];
    return this.#known[0].layout;
  }
}
