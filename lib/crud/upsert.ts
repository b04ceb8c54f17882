import { CellSink } from '../driver/rows.js';
import type { Outcome, Query, WantedKeys } from '../driver/seam.js';
import { takeBound } from '../executor/bind.js';
import { listOf } from '../executor/exchange.js';
import type { LazyHome } from '../executor/lazy.js';
import type { StatementHandler } from '../executor/statement-handler.js';
import { Write } from '../executor/write.js';
import type { BoundStatement } from '../sql/template.js';
import type { Changes } from './changes.js';
import { keyIn } from './entity-values.js';
import { InsertWrite, versionConflict, type WriteCall } from './entity-writes.js';
import { NewRow } from './insert-sql.js';
import { StatementWriter } from './statement-writer.js';
import type { Table } from './table.js';
import { Update, updateStatement } from './update-sql.js';

const ONE_ROW: Outcome = { count: 1 };

function lookUp(table: Table, key: readonly unknown[], ending = ''): BoundStatement {
  const writer = new StatementWriter(table);
  return writer.finish(`select 1 from ${table.sql}${writer.where(writer.key(key))}${ending}`);
}

/** What MySQL is made to report as the id of an insert that met another row. Its count is 1 either way. */
const TAKEN = 9_007_199_254_740_881;
const INSERT_ID: WantedKeys = { properties: ['id'], columns: [] };

/** On MySQL a failed insert would leave a shared lock, over which two callers that go on to update would deadlock. */
function insertUnlessTaken(table: Table, row: NewRow): BoundStatement {
  if (!table.environment.dialect.lexicon.mysql) return row.insertWith(' on conflict do nothing');
  const [{ sql }] = table.keys;
  // The column keeps the server from working out the call beforehand.
  const signal = `last_insert_id(${TAKEN} + 0 * coalesce(length(${sql}), 0))`;
  return row.insertWith(` on duplicate key update ${sql} = if(${signal}, ${sql}, ${sql})`);
}

/**
 * `insertOrUpdate` of an object that has its key. One upsert would not do: it refuses a part of a row that exists, and
 * on MySQL it changes any row that shares a unique value.
 * So the row is looked up first, and only the insert must outlast a race.
 */
export class UpsertWrite extends Write {
  readonly #table: Table;
  readonly #update: Update;
  readonly #updateSql: BoundStatement;
  readonly #inserted: Changes;
  readonly #insert: InsertWrite;
  readonly #lookUp: BoundStatement;
  /** An insert that does not fail if another caller has just made the row. Undefined if the database may make the key. */
  readonly #racingInsert: Query | undefined;
  /** MySQL shows a row that is newer than the transaction only to a locking read. */
  readonly #lookUpLatest: BoundStatement;
  #done: Changes | undefined;

  constructor(call: WriteCall, entity: object) {
    const { resources, statement, table } = call;
    const take = (bound: BoundStatement): BoundStatement => takeBound(resources, statement, bound);
    const key = keyIn(table, entity);
    const row = new NewRow(table, entity);
    const insert = new InsertWrite(call, row);
    super(resources, statement, entity, { template: insert.query.template, values: insert.query.values }, null);
    const { mysql } = table.environment.dialect.lexicon;
    this.#table = table;
    this.#insert = insert;
    this.#inserted = row.changes.pin();
    this.#update = new Update(table, entity);
    this.#updateSql = take(updateStatement(table, this.#update, { key }).bound);
    this.#lookUp = take(lookUp(table, key));
    this.#lookUpLatest = mysql ? take(lookUp(table, key, ' lock in share mode')) : this.#lookUp;
    if (insert.owedKeys) return;
    this.#racingInsert = { ...take(insertUnlessTaken(table, row)), keys: mysql ? INSERT_ID : undefined };
  }

  override get subject(): object {
    return this.parameter as object;
  }

  async #send(handler: StatementHandler, query: Query): Promise<Outcome> {
    return listOf(await handler.execute([{ statement: this.statement, query }]))[0];
  }

  async #finds(handler: StatementHandler, bound: BoundStatement): Promise<boolean> {
    const sink = new CellSink();
    await this.#send(handler, { ...bound, sink });
    return sink.rows.length > 0;
  }

  /** Nothing if there is no such row. */
  async #tryUpdate(handler: StatementHandler): Promise<Changes | undefined> {
    const { changes, version } = this.#update;
    if ((await this.#send(handler, this.#updateSql)).count > 0) return changes;
    if (version !== undefined && (await this.#finds(handler, this.#lookUpLatest))) throw versionConflict(this.#table);
    return undefined;
  }

  /** Nothing if something else is in the way: another unique index, or a row that is logically deleted. */
  async #tryInsert(handler: StatementHandler): Promise<Changes | undefined> {
    if (!this.#racingInsert) return undefined;
    const { count, keys } = await this.#send(handler, this.#racingInsert);
    const isNew = count === 1 && Number(keys?.[0][0].value) !== TAKEN;
    return isNew ? this.#inserted : this.#tryUpdate(handler);
  }

  override async sendSteps(handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome> {
    const exists = await this.#finds(handler, this.#lookUp);
    this.#done = exists ? await this.#tryUpdate(handler) : undefined;
    this.#done ??= await this.#tryInsert(handler);
    if (this.#done) return ONE_ROW;
    // The database itself says what is in the way.
    const count = await this.#insert.send(handler, lazyHome);
    // The object may have got another key than it came with.
    this.#done = this.#insert.owedKeys ? this.#inserted.pin() : this.#inserted;
    return { count };
  }

  override writeBack(handler: StatementHandler): void {
    this.#done?.applyIn(handler);
  }
}
