import { setImmediate, setTimeout } from 'node:timers/promises';
import type { TableKeys } from '../../sql/table-keys.js';
import { DatabaseError, TybatisError } from '../../support/errors.js';
import type { Mutex } from '../../support/mutex.js';
import type { Awaitable } from '../../support/objects.js';
import type { TimeZone } from '../../support/time.js';
import { atIndex, readOnlyViolation } from '../failures.js';
import { IGNORE_ROW } from '../rows.js';
import { ONE_ROW } from '../runs.js';
import type {
  ColumnDescription,
  Connection,
  Outcome,
  Query,
  RowCursor,
  Script,
  TransactionHealth,
  TransactionMode,
} from '../seam.js';
import { BulkInsert } from './bulk-insert.js';
import { foreignTransaction, isBusy, stayedLocked, toError, underWriter } from './errors.js';
import { schemaChanged, type Handle } from './handle.js';
import { bind } from './parameters.js';
import { CursorRows } from './rows.js';
import { SqliteScript } from './script.js';
import { SavedSettings } from './settings.js';
import { runStatement } from './statement.js';
import { readKeys } from './table-keys.js';

/** What the connections to one database share. */
export interface Shared {
  /** Held from a transaction's first write to its end. Waiting here, and not in SQLite, keeps the event loop free. */
  readonly writer: Mutex;
  readonly waitMs: number;
  readonly zone: TimeZone;
  /** All connections use one handle, so a reader would see another's uncommitted writes and must wait too. */
  readonly single: boolean;
}

/** A signal to `#attempt`, never seen by a caller. */
const NEEDS_TURN = new Error('it needs its turn');

export class SqliteConnection implements Connection {
  deadline: number | undefined;
  suspended: readonly Connection[] | undefined;
  #mode: TransactionMode | undefined;
  #hasTurn = false;
  /** It may be in a transaction that only reads. Asking SQLite each time would cost as much as a small query. */
  #hasSnapshot = false;
  /** The latest failure ended the transaction, as `on conflict rollback` does. */
  #rolledBack = false;
  #refusesWrites = false;
  #waiting: AbortController | undefined;
  #closed = false;
  #changedSchema = false;
  /** What a script has changed on a handle that others use too. They wait until it is put back. */
  #saved: SavedSettings | undefined;
  readonly #cursors = new Set<CursorRows>();

  constructor(
    private readonly handle: Handle,
    private readonly shared: Shared,
  ) {}

  get usable(): boolean {
    return !this.#closed && (!this.shared.single || this.handle.database.open);
  }

  get #open(): boolean {
    return (this.#hasTurn || this.#hasSnapshot) && this.handle.database.inTransaction;
  }

  get inTransaction(): boolean {
    return this.#mode !== undefined || this.#open;
  }

  /** Makes sure of the turn and the transaction that the next statement needs. Reads before any write need neither. */
  #enter(writes: boolean): void {
    const mode = this.#mode;
    if (writes && (mode?.readOnly || this.#refusesWrites)) throw readOnlyViolation();
    if (writes && this.#cursors.size > 0) for (const cursor of this.#cursors) cursor.setAside();
    // An open statement has a snapshot of its own, and must not keep its loop from writing.
    const isolated = !mode?.forCursor && (mode?.isolation === 'REPEATABLE_READ' || mode?.isolation === 'SERIALIZABLE');
    if (writes || (isolated && (this.shared.single || !mode.readOnly))) this.#takeTurn();
    this.#hasSnapshot ||= isolated && !this.shared.single;
    if (mode && (writes || isolated) && !this.#open)
      this.handle.database.exec(mode.readOnly ? 'begin' : 'begin immediate');
  }

  #takeTurn(): void {
    if (this.#hasTurn) return;
    if (this.suspended?.some((other) => other instanceof SqliteConnection && other.#hasTurn)) throw underWriter();
    if (this.shared.writer.held) throw NEEDS_TURN;
    if (this.shared.single && this.handle.database.inTransaction) throw foreignTransaction();
    void this.shared.writer.acquire();
    this.#hasTurn = true;
  }

  #passTurn(): void {
    if (!this.#hasTurn || (this.usable && (this.#saved || this.handle.database.inTransaction))) return;
    this.#hasTurn = false;
    this.shared.writer.release();
  }

  #try<T>(work: () => T): T {
    if (this.#closed) throw new DatabaseError('connection-lost', 'the connection was closed while in use');
    if (this.shared.single && this.shared.writer.held) this.#takeTurn();
    const wasOpen = this.#open;
    try {
      return work();
    } catch (error) {
      this.#rolledBack = wasOpen && !this.#open;
      throw error;
    } finally {
      this.#passTurn();
    }
  }

  /** Runs work at once if it can, and otherwise when this process and all others have let go of the database. */
  #attempt<T>(work: () => T, values?: readonly unknown[]): Awaitable<T> {
    try {
      return this.#try(work);
    } catch (error) {
      if (error === NEEDS_TURN || isBusy(error)) return this.#retry(work, error, values);
      throw toError(error, values);
    }
  }

  async #retry<T>(work: () => T, obstacle: unknown, values?: readonly unknown[]): Promise<T> {
    const { signal } = (this.#waiting = new AbortController());
    const timer = globalThis.setTimeout(() => this.#waiting?.abort(), this.shared.waitMs);
    try {
      for (let pause = 1; obstacle === NEEDS_TURN || isBusy(obstacle); pause = Math.min(pause * 2, 50)) {
        try {
          if (obstacle !== NEEDS_TURN) await setTimeout(pause, undefined, { signal });
          else this.#hasTurn = await Promise.resolve(this.shared.writer.acquire(signal)).then(() => true);
        } catch {
          throw stayedLocked();
        }
        try {
          return this.#try(work);
        } catch (error) {
          obstacle = error;
        }
      }
      throw toError(obstacle, values);
    } finally {
      clearTimeout(timer);
      this.#passTurn();
    }
  }

  #run(query: Query): Outcome {
    const prepared = this.handle.prepare(query);
    const values = bind(query, this.shared.zone);
    this.#enter(!prepared.reads);
    if (!prepared.keepsSchema) {
      this.#changedSchema = true;
      schemaChanged();
    }
    return runStatement(this.handle, prepared, query, values, this.deadline);
  }

  execute(query: Query): Awaitable<Outcome> {
    return this.#attempt(() => this.#run(query), query.values);
  }

  async executeMany(queries: readonly Query[]): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    const work = (): void => {
      const bulk = new BulkInsert(this.handle, queries, this.shared.zone);
      while (outcomes.length < queries.length) {
        const inserted = this.#hasTurn && this.#open ? bulk.insertFrom(outcomes.length) : 0;
        for (let count = 0; count < inserted; count++) outcomes.push(ONE_ROW);
        if (inserted === 0) outcomes.push(this.#run(queries[outcomes.length]));
      }
    };
    try {
      await this.#attempt(work);
      return outcomes;
    } catch (error) {
      throw atIndex(error, outcomes.length);
    }
  }

  async call(query: Query): Promise<Outcome> {
    if (!/^\s*(\{|call\b)/i.test(query.template.text)) return this.execute(query);
    throw new TybatisError('unsupported', 'SQLite has no stored procedures');
  }

  async openCursor(query: Query, fetchSize: number): Promise<RowCursor> {
    const { rows, consume } = await this.#attempt(() => {
      // A statement of its own, for the cached one may be run again inside the loop.
      const { statement, layout, reads } = this.handle.prepareFresh(query);
      const values = bind(query, this.shared.zone);
      this.#enter(!reads);
      const consume = (layout && query.sink?.open(layout)) ?? IGNORE_ROW;
      return { rows: reads ? statement.iterate(values) : statement.all(values).values(), consume };
    }, query.values);
    const cursor = new CursorRows(this.handle, rows);
    this.#cursors.add(cursor);
    return {
      fetch: async (): Promise<boolean> => {
        await setImmediate();
        return this.#attempt(() => cursor.fetch(consume, fetchSize, this.deadline), query.values);
      },
      close: (): Promise<void> => {
        this.#cursors.delete(cursor);
        return Promise.resolve(cursor.close());
      },
    };
  }

  #closeCursors(): void {
    for (const cursor of this.#cursors) cursor.close();
    this.#cursors.clear();
  }

  openScript(): Promise<Script> {
    const script = new SqliteScript(this.handle, {
      attempt: (work) => this.#attempt(work),
      run: (query) => this.#run(query),
      startWriting: () => this.#enter(true),
      saveSettings: () => this.#saveSettings(),
    });
    return Promise.resolve(script);
  }

  #saveSettings(): void {
    if (!this.shared.single) return;
    this.#takeTurn();
    this.#saved ??= new SavedSettings(this.handle.database);
  }

  keysOf(path: readonly string[]): Promise<TableKeys> {
    return readKeys(this, path);
  }

  async describe(query: Query): Promise<ColumnDescription[]> {
    return this.#attempt(() => {
      const { statement, layout } = this.handle.prepareFresh(query);
      const notNull = this.handle.database
        .prepare('select "notnull" or pk from pragma_table_info(?) where name = ?')
        .pluck();
      return (layout?.columns ?? []).map(({ label, kind }, index) => {
        const { table, column } = statement.columns()[index];
        return {
          label,
          kind,
          array: false,
          notNull: Number(notNull.get(table, column)) === 1,
          table: table ?? undefined,
        };
      });
    });
  }

  begin(mode: TransactionMode): void {
    this.#mode = mode;
  }

  async savepoint(sql: string): Promise<void> {
    await this.#attempt(() => {
      if (this.#mode?.readOnly) return;
      this.#enter(true);
      this.handle.database.exec(sql);
      if (this.#changedSchema) schemaChanged();
    });
  }

  async #end(sql: string): Promise<void> {
    this.#mode = undefined;
    this.#rolledBack = false;
    this.#closeCursors();
    if (this.#open) await this.#attempt(() => this.handle.database.exec(sql));
    if (this.#changedSchema) schemaChanged();
    this.#changedSchema = this.#hasSnapshot = false;
  }

  async commit(): Promise<void> {
    if (this.#closed) throw new DatabaseError('connection-lost', 'the connection was closed before the commit');
    await this.#end('commit');
  }

  rollback(): Promise<void> {
    return this.#end('rollback');
  }

  checkTransaction(): TransactionHealth {
    return this.#rolledBack ? 'rolled-back' : 'intact';
  }

  async withoutWrites<T>(work: () => Awaitable<T>): Promise<T> {
    this.#refusesWrites = true;
    try {
      return await work();
    } finally {
      this.#refusesWrites = false;
    }
  }

  /** SQLite has no locks or variables that outlast a transaction. */
  clear(): Promise<void> {
    return Promise.resolve();
  }

  cancel(): Promise<void> {
    return Promise.resolve(this.#waiting?.abort());
  }

  close(): Promise<void> {
    this.#waiting?.abort();
    this.#closeCursors();
    if (this.usable && this.#open) this.handle.database.exec('rollback');
    if (this.usable) this.#saved?.restore();
    this.#closed = true;
    this.#passTurn();
    if (!this.shared.single) this.handle.database.close();
    return Promise.resolve();
  }
}
