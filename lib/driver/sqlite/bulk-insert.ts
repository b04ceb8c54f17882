import { plainInsertOf } from '../../sql/plain-insert.js';
import { createTemplate, type SqlTemplate } from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import { runLength } from '../runs.js';
import type { Query } from '../seam.js';
import { SQLITE } from './dialect.js';
import type { Handle } from './handle.js';

/** Calling into SQLite costs more than inserting a row, so this many calls of a plain insert become one. */
export const BULK_ROWS = 100;

const templates = new WeakMap<SqlTemplate, SqlTemplate>();

/** Inserts the next `BULK_ROWS` calls, inside a transaction. If it gives false, none is stored and they must run singly. */
export function insertInBulk(
  handle: Handle,
  queries: readonly Query[],
  start: number,
  bind: (query: Query, into: unknown[]) => void,
): boolean {
  const { template } = queries[start];
  const { lexicon, parameterLimit } = SQLITE.dialect;
  const insert = template.parameters.length * BULK_ROWS <= parameterLimit && plainInsertOf(template, lexicon);
  if (!insert || runLength(queries, start, BULK_ROWS) < BULK_ROWS) return false;
  const rows = (): string => Array<string>(BULK_ROWS).fill(`(${insert.row})`).join();
  const merged = remember(templates, template, () => createTemplate(`${insert.head} values ${rows()}`, [], lexicon));
  let inserted = 0;
  handle.command('savepoint tybatis_bulk');
  try {
    const values: unknown[] = [];
    for (let at = start; at < start + BULK_ROWS; at++) bind(queries[at], values);
    inserted = handle.prepare({ template: merged, values }).statement.run(...values).changes;
  } catch (error) {
    // SQLite does not say which row it refused. Run singly, they fail at that very call.
    if (!handle.database.inTransaction) throw error;
  }
  // A conflict clause or a trigger may have skipped rows, whose counts must be 0.
  if (inserted !== BULK_ROWS) handle.command('rollback to tybatis_bulk');
  handle.command('release tybatis_bulk');
  return inserted === BULK_ROWS;
}
