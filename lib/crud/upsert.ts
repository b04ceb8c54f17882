import { CellSink } from '../driver/rows.js';
import type { Outcome, Query } from '../driver/seam.js';
import { takeBound } from '../executor/bind.js';
import { listOf } from '../executor/exchange.js';
import type { LazyHome } from '../executor/lazy.js';
import type { StatementHandler } from '../executor/statement-handler.js';
import { Write } from '../executor/write.js';
import type { BoundStatement } from '../sql/template.js';
import { asTybatisError } from '../support/errors.js';
import type { Changes } from './changes.js';
import { keyIn } from './entity-values.js';
import { InsertWrite, versionConflict, type WriteCall } from './entity-writes.js';
import { StatementWriter } from './statement-writer.js';
import type { Table, TableColumn } from './table.js';
import { draftInsert, insertText, Update, updateStatement } from './write-sql.js';

const ONE_ROW: Outcome = { count: 1 };

function lookUp(table: Table, key: readonly unknown[], ending = ''): BoundStatement {
  const writer = new StatementWriter(table);
  return writer.finish(`select 1 from ${table.sql}${writer.where(writer.key(key))}${ending}`);
}

function insertUnlessTaken(table: Table, inserted: Changes): BoundStatement {
  const writer = new StatementWriter(table);
  return writer.finish(`${insertText(writer, inserted)} on conflict do nothing`);
}

/** MySQL's clause fires for any unique index, so each assignment checks that the row is the one with this key. */
function insertOrUpdateOwn(table: Table, key: readonly unknown[], inserted: Changes, update: Update): BoundStatement {
  const writer = new StatementWriter(table);
  const insert = insertText(writer, inserted);
  const guard = ({ sql }: TableColumn, write: () => string): string =>
    `if(${writer.live(writer.key(key))}, ${write()}, ${sql})`;
  const list = update.assignments(writer, guard).join(', ') || `${table.keys[0].sql} = ${table.keys[0].sql}`;
  return writer.finish(`${insert} on duplicate key update ${list}`);
}

/**
 * `insertOrUpdate` of an object that has its key. One upsert would not do: it refuses a part of a row that exists, and
 * does not say whether it inserted. So the row is looked up first, and only the insert must outlast a race.
 */
export class UpsertWrite extends Write {
  readonly #table: Table;
  readonly #update: Update;
  readonly #updateSql: BoundStatement;
  readonly #inserted: Changes;
  readonly #insert: InsertWrite;
  readonly #lookUp: BoundStatement;
  /** An insert that does not fail if another caller has just made the row. Undefined if there is no such form. */
  readonly #racingInsert: BoundStatement | undefined;
  /** MySQL shows a row that is newer than the transaction only to a locking read. */
  readonly #lookUpLatest: BoundStatement;
  #done: Changes | undefined;

  constructor(call: WriteCall, entity: object) {
    const { resources, statement, table } = call;
    const take = (bound: BoundStatement): BoundStatement => takeBound(resources, statement, bound);
    const key = keyIn(table, entity);
    const draft = draftInsert(table, entity);
    const insert = new InsertWrite(call, draft);
    super(resources, statement, entity, { template: insert.query.template, values: insert.query.values }, null);
    const { mysql } = table.environment.dialect.lexicon;
    this.#table = table;
    this.#insert = insert;
    this.#inserted = draft.changes as Changes;
    this.#update = new Update(table, entity);
    this.#updateSql = take(updateStatement(table, this.#update, { key }).bound);
    this.#lookUp = take(lookUp(table, key));
    this.#lookUpLatest = mysql ? take(lookUp(table, key, ' lock in share mode')) : this.#lookUp;
    if (insert.owedKeys || (mysql && this.#hasVersion)) return;
    this.#racingInsert = take(
      mysql ? insertOrUpdateOwn(table, key, this.#inserted, this.#update) : insertUnlessTaken(table, this.#inserted),
    );
  }

  get #hasVersion(): boolean {
    return this.#update.version !== undefined;
  }

  override get subject(): object {
    return this.parameter as object;
  }

  async #count(handler: StatementHandler, query: Query): Promise<number> {
    return listOf(await handler.execute([{ statement: this.statement, query }]))[0].count;
  }

  async #finds(handler: StatementHandler, bound: BoundStatement): Promise<boolean> {
    const sink = new CellSink();
    await this.#count(handler, { ...bound, sink });
    return sink.rows.length > 0;
  }

  /** Nothing if the row has gone. */
  async #tryUpdate(handler: StatementHandler): Promise<Changes | undefined> {
    if ((await this.#count(handler, this.#updateSql)) > 0) return this.#update.changes;
    if (this.#hasVersion && (await this.#finds(handler, this.#lookUpLatest))) throw versionConflict(this.#table);
    return undefined;
  }

  /** Nothing if something else is in the way: another unique index, or a row that is logically deleted. */
  async #tryInsert(handler: StatementHandler): Promise<Changes | undefined> {
    if (!this.#racingInsert) return undefined;
    const count = await this.#count(handler, this.#racingInsert);
    if (!this.#table.environment.dialect.lexicon.mysql) return count > 0 ? this.#inserted : this.#tryUpdate(handler);
    // MySQL counts 2 for a changed row, and 1 both for a new row and for one that it left alone.
    if (count > 1) return this.#update.changes;
    return (await this.#finds(handler, this.#lookUpLatest)) ? this.#inserted : undefined;
  }

  async #plainInsert(handler: StatementHandler, lazyHome: LazyHome): Promise<Changes> {
    try {
      await this.#insert.send(handler, lazyHome);
      return this.#inserted;
    } catch (error) {
      const mayHaveRaced = !this.#racingInsert && this.#table.environment.dialect.lexicon.mysql;
      if (!mayHaveRaced || asTybatisError(error).code !== 'unique-violation') throw error;
      throw (await this.#finds(handler, this.#lookUpLatest)) ? versionConflict(this.#table) : error;
    }
  }

  override async sendSteps(handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome> {
    const exists = await this.#finds(handler, this.#lookUp);
    this.#done = exists ? await this.#tryUpdate(handler) : undefined;
    this.#done ??= await this.#tryInsert(handler);
    this.#done ??= await this.#plainInsert(handler, lazyHome);
    return ONE_ROW;
  }

  override writeBack(): void {
    this.#done?.apply();
  }
}
