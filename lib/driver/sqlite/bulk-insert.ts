import { plainInsertOf, type PlainInsert } from '../../sql/plain-insert.js';
import { createTemplate, type SqlTemplate } from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import type { TimeZone } from '../../support/time.js';
import { runLength } from '../runs.js';
import type { Query } from '../seam.js';
import { SQLITE } from './dialect.js';
import type { Handle } from './handle.js';
import { bind } from './parameters.js';
import { isPlainTable } from './plain-table.js';

/** Calling into SQLite costs more than inserting a row, so this many calls of a plain insert become one. */
const ROWS = 100;

const { lexicon, parameterLimit } = SQLITE.dialect;
const templates = new WeakMap<SqlTemplate, SqlTemplate>();

function mergedTemplate({ head, row }: PlainInsert): SqlTemplate {
  return createTemplate(`${head} values ${Array<string>(ROWS).fill(`(${row})`).join()}`, [], lexicon);
}

/** Merges the long runs of one insert among a batch's queries, inside a transaction. */
export class BulkInsert {
  /** Where the latest run ends. */
  #end = 0;
  /** Undefined if that run must go singly. */
  #merged: SqlTemplate | undefined;

  constructor(
    private readonly handle: Handle,
    private readonly queries: readonly Query[],
    private readonly zone: TimeZone,
  ) {}

  /** Gives how many calls from `start` on it has stored. If none, the one at `start` must run singly. */
  insertFrom(start: number): number {
    if (start >= this.#end) this.#beginRun(start);
    // The last call goes singly, so that `changes()` speaks of it alone.
    if (!this.#merged || start + ROWS >= this.#end) return 0;
    if (this.#insert(this.#merged, start)) return ROWS;
    this.#merged = undefined;
    return 0;
  }

  #beginRun(start: number): void {
    const { template } = this.queries[start];
    const length = runLength(this.queries, start);
    const fits = length > ROWS && template.parameters.length * ROWS <= parameterLimit;
    const insert = fits ? plainInsertOf(template, lexicon) : null;
    const isPlain = insert !== null && isPlainTable(this.handle.database, insert);
    this.#merged = isPlain ? remember(templates, template, () => mergedTemplate(insert)) : undefined;
    this.#end = start + length;
  }

  #insert(template: SqlTemplate, start: number): boolean {
    const { handle } = this;
    let isDone = false;
    handle.command('savepoint tybatis_bulk');
    try {
      const values: unknown[] = [];
      for (let at = start; at < start + ROWS; at++) bind(this.queries[at], this.zone, values);
      handle.prepare({ template, values }).statement.run(...values);
      isDone = true;
    } catch (error) {
      // SQLite does not say which row it refused. Run singly, they fail at that very call.
      if (!handle.database.inTransaction) throw error;
      handle.command('rollback to tybatis_bulk');
    }
    handle.command('release tybatis_bulk');
    return isDone;
  }
}
