import { narrow } from '../../support/objects.js';
import type { Cell } from '../rows.js';
import type { Catalog, Table } from './catalog.js';
import type { Insert, Item } from './insert.js';
import { maySet } from './triggers.js';
import type { Header } from './wire.js';

const KEY_COLUMN = { label: 'GENERATED_KEY', kind: 'integer' } as const;

/** Where a row's id comes from. */
type IdSource = 'generated' | 'given' | 'unknown';

/** The place of the auto-increment column in the rows of an insert, or -1. */
export function idPosition({ columns }: Insert, { autoIncrement }: Table): number {
  if (!autoIncrement) return -1;
  return columns ? columns.indexOf(autoIncrement.column) : autoIncrement.position;
}

export function idSource(item: Item | undefined, values: readonly unknown[], { settings }: Table): IdSource {
  if (item === undefined || item === 'absent') return 'generated';
  if (typeof item !== 'number') return 'unknown';
  const value = values[item];
  if (value === null) return 'generated';
  if (value === 0 || value === 0n || value === '0') return settings.generatesForZero ? 'generated' : 'given';
  const isScalar = typeof value === 'number' || typeof value === 'bigint' || typeof value === 'string';
  return isScalar && /^-?[1-9]\d*$/.test(String(value)) ? 'given' : 'unknown';
}

/** Whether the keys of an insert follow on from the first if its table says so, which must be asked before it runs. */
function mayCountKeys(insert: Insert | undefined): insert is Insert {
  return insert !== undefined && !insert.isSingle && !insert.skipsRows;
}

/** Whether the server makes the id of every row, one after the other. */
function generatesAll(insert: Insert, table: Table, values: readonly unknown[]): boolean {
  const { autoIncrement, triggers, settings } = table;
  if (!autoIncrement?.isOneSeries || !settings.isOrdinary) return false;
  if (triggers.some((trigger) => maySet(trigger, autoIncrement.column))) return false;
  const position = idPosition(insert, table);
  if (!insert.rows) return position === -1 && settings.locksForSelect;
  return insert.rows.every((row) => idSource(row[position], values, table) === 'generated');
}

/** The key of a row, counted on from the first id that the server generated. */
function generatedKey(first: Header['insertId'], row: number, step: bigint): Cell[] {
  const isSmall = typeof first === 'number' && first > 0 && first < 2 ** 52;
  const value = isSmall ? first + row * Number(step) : narrow(BigInt.asUintN(64, BigInt(first)) + BigInt(row) * step);
  return [{ column: KEY_COLUMN, value }];
}

/** Finds the keys of one write. The server reports only the first, and the others are given only if they are certain. */
export class KeyReader {
  #table: Table | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly insert: Insert | undefined,
    private readonly values: readonly unknown[],
  ) {}

  /** Call before the write, so that `row_count()` after it is undisturbed. */
  async prepare(): Promise<void> {
    if (mayCountKeys(this.insert)) this.#table = await this.catalog.table(this.insert.table);
  }

  async read({ insertId, affectedRows }: Header): Promise<Cell[][] | undefined> {
    const { insert } = this;
    const table = this.#table;
    if (Number(insertId) === 0) return undefined;
    const rows = insert?.isSingle ? 1 : (insert?.rows?.length ?? affectedRows);
    if (rows === 1) return [await this.#onlyKey(insertId)];
    if (!insert || !table || !generatesAll(insert, table, this.values)) return undefined;
    return Array.from({ length: rows }, (_, row) => generatedKey(insertId, row, table.settings.step));
  }

  /** The protocol has the same bits for a negative id that the row gave as for an unsigned one past 2^63. */
  async #onlyKey(id: Header['insertId']): Promise<Cell[]> {
    const isSigned =
      Number(id) < 0 && this.insert !== undefined && (await this.catalog.hasSignedIds(this.insert.table));
    return isSigned ? [{ column: KEY_COLUMN, value: narrow(BigInt(id)) }] : generatedKey(id, 0, 1n);
  }
}
