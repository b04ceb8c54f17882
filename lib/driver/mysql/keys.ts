import { TybatisError } from '../../support/errors.js';
import { narrow } from '../../support/objects.js';
import type { Cell } from '../rows.js';
import type { Query } from '../seam.js';
import { FLAG } from './columns.js';
import type { Commands } from './commands.js';
import type { Insert } from './statement.js';
import type { Header } from './wire.js';

/** How a table hands out ids. */
export interface Numbering {
  readonly column: string;
  /** Its place among all the table's columns. */
  readonly position: number;
  readonly step: bigint;
  /** An `insert … select` gets ids without gaps too. */
  readonly consecutive: boolean;
}

/** Asked before the insert, so that `last_insert_id()` and `row_count()` after it are undisturbed. */
export async function numberingOf(commands: Commands, insert: Insert): Promise<Numbering | undefined> {
  try {
    const { fields } = await commands.select(`select * from ${insert.table} limit 0`);
    const position = fields.findIndex((field) => field.flags & FLAG.autoIncrement);
    if (position === -1) return undefined;
    const { cells } = await commands.select('select @@auto_increment_increment, @@innodb_autoinc_lock_mode');
    const [step, lockMode] = cells.map((cell) => Number(cell.value));
    return { column: fields[position].name.toLowerCase(), position, step: BigInt(step), consecutive: lockMode < 2 };
  } catch (error) {
    // The insert itself reports a missing table. A user who may not select gets the first key only.
    if (error instanceof TybatisError && error.code === 'database-error') return undefined;
    throw error;
  }
}

/** Whether the server makes the id of every row, so that they follow on from the first. */
export function generatesAll(insert: Insert, numbering: Numbering, values: readonly unknown[]): boolean {
  const position = insert.columns ? insert.columns.indexOf(numbering.column) : numbering.position;
  if (insert.skipsRows) return false;
  if (!insert.rows) return position === -1 && numbering.consecutive;
  return (
    position === -1 ||
    insert.rows.every(({ [position]: item }) => (typeof item === 'number' ? values[item] === null : item))
  );
}

export function keyCell(first: Header['insertId'], offset = 0, step = 1n): Cell[] {
  const quick = typeof first === 'number' && first < 2 ** 52;
  const value = quick ? first + offset * Number(step) : narrow(BigInt(first) + BigInt(offset) * step);
  return [{ column: { label: 'GENERATED_KEY', kind: 'integer' }, value }];
}

/** The keys of one insert. The server reports only the first, and the others are given only if they are certain. */
export function keysOf(
  header: Header,
  insert: Insert | undefined,
  query: Query,
  numbering?: Numbering,
): Cell[][] | undefined {
  if (Number(header.insertId) === 0) return undefined;
  const rows = insert?.rows?.length ?? header.affectedRows;
  if (rows === 1) return [keyCell(header.insertId)];
  if (!insert || !numbering || !generatesAll(insert, numbering, query.values)) return undefined;
  return Array.from({ length: rows }, (_, row) => keyCell(header.insertId, row, numbering.step));
}
