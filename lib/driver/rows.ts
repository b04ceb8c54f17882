/** What a column holds. `integer` has at most 32 bits where the database enforces that; `unknown` is SQLite's. */
export type ColumnKind =
  | 'integer'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'boolean'
  | 'text'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'binary'
  | 'json'
  | 'unknown';

/** A row in the driver's own form. It is valid only until the next row arrives. */
export type Row = never;

/** A column, with the means to read it from a row. Nothing is converted until it is asked for. */
export interface Column {
  readonly label: string;
  readonly kind: ColumnKind;
  /** A PostgreSQL array, whose elements are of `kind`. */
  readonly array?: boolean;
  /** MySQL sorts an ENUM, a SET or a BIT by a number that its value does not show. */
  readonly isOrdinal?: boolean;
  /** A `year` is a date that can be read as its number too. Text that `may-be-json` is parsed if it is JSON. */
  readonly form?: 'year' | 'may-be-json' | undefined;
  /**
   * The value by the rules in docs/types.md, except where a mapping may want it otherwise: JSON is still text, an
   * integer past 2^53 is a bigint, and a boolean stored as a number is that number.
   */
  readonly read: (row: Row) => unknown;
  /** A primitive that is equal for equal values and cheaper than `read`. Null for NULL. */
  readonly key: (row: Row) => unknown;
}

/** The columns of a result. Equal layouts of one statement are the same object, so that mappers are compiled once. */
export interface Layout {
  readonly columns: readonly Column[];
}

export type RowConsumer = (row: Row) => void;

/** Takes rows as they arrive. It is opened once for each result set, also for an empty one. */
export interface RowSink {
  open(layout: Layout): RowConsumer;
  /** Forgets what it has taken, so that its query can be sent again. */
  restart?(): void;
}

/** A value outside any result: a generated key, or an OUT parameter. */
export interface Cell {
  readonly column: Pick<Column, 'label' | 'kind' | 'array' | 'form'>;
  readonly value: unknown;
  /** For a timestamp, its column's key, which has the microseconds. */
  readonly key?: unknown;
}

/** A sink that keeps its rows, for small results of our own. */
export class CellSink implements RowSink {
  readonly rows: Cell[][] = [];

  open({ columns }: Layout): RowConsumer {
    const cellOf = (column: Column, row: Row): Cell => {
      const key = column.kind === 'timestamp' ? column.key(row) : undefined;
      return { column, value: column.read(row), key };
    };
    return (row) => this.rows.push(columns.map((column) => cellOf(column, row)));
  }
}

export const IGNORE_ROW: RowConsumer = () => undefined;

/** A column over rows that are arrays. */
export function arrayColumn<Raw>(
  index: number,
  label: string,
  kind: ColumnKind,
  convert?: (raw: Raw) => unknown,
): Column {
  const raw = (row: readonly unknown[]): unknown => row[index];
  const read = (row: readonly unknown[]): unknown => {
    const value = row[index];
    return value === null ? null : (convert as (raw: unknown) => unknown)(value);
  };
  const key = (row: readonly unknown[]): unknown => {
    const value = row[index];
    return typeof value === 'object' && value !== null ? primitiveKey(value) : value;
  };
  return { label, kind, read: convert ? read : raw, key };
}

const YEAR_2000 = 946_684_800_000;
const DAY = 86_400_000;
const MYSQL_PRECISE_LENGTH = 11;

/** The digits that a timestamp has after its milliseconds, from its `key`. Shared caches store keys in these forms. */
export function microsecondsOf(key: unknown, time: number): number {
  if (typeof key === 'string') {
    const isBinary = key.length === MYSQL_PRECISE_LENGTH && key.charCodeAt(2) <= 12;
    if (isBinary) return Buffer.from(key, 'latin1').readUInt32LE(7) % 1000;
    return Number(/:\d\d\.\d{3}(\d{1,3})/.exec(key)?.[1].padEnd(3, '0') ?? 0);
  }
  // PostgreSQL counts microseconds since 2000. SQLite's numbers are days, or seconds or milliseconds since 1970.
  const count = Number(key);
  const isSince2000 = Math.abs(count / 1000 + YEAR_2000 - time) < DAY && count !== time && count * 1000 !== time;
  return isSince2000 && Number.isInteger(count) ? Number(((BigInt(key as number) % 1000n) + 1000n) % 1000n) : 0;
}

function primitiveKey(value: object): string {
  return Buffer.isBuffer(value) ? value.toString('latin1') : JSON.stringify(value);
}

/** `10:00:00.500000` as `10:00:00.5`, which is how PostgreSQL gives it. */
export const trimFraction = (time: string): string => (time.includes('.') ? time.replace(/\.?0*$/, '') : time);
