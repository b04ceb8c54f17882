import { effectsOf } from '../../sql/effects.js';
import type { TableKeys } from '../../sql/table-keys.js';
import { DatabaseError, TybatisError } from '../../support/errors.js';
import type { Awaitable } from '../../support/objects.js';
import { commitFailure, connectionLost, readOnlyViolation, transactionAborted } from '../failures.js';
import { pickKeys } from '../keys.js';
import { CellSink } from '../rows.js';
import type {
  ColumnDescription,
  Connection,
  Leftovers,
  Lifecycle,
  LockWait,
  Outcome,
  Query,
  RowCursor,
  Script,
  TransactionHealth,
  TransactionMode,
} from '../seam.js';
import { Batch } from './batch.js';
import { callRoutine } from './call.js';
import { Catalog } from './catalog.js';
import type { Commands } from './commands.js';
import { MySqlCursor } from './cursor.js';
import { describeStatement } from './describe.js';
import { MYSQL } from './dialect.js';
import { KeyReader } from './keys.js';
import { countEndings, countWrites, lockWaits, mayHaveRolledBack, type Endings } from './monitor.js';
import { MySqlScript } from './script.js';
import { readKeys } from './table-keys.js';
import { STATUS } from './wire.js';

const GUARD = 'savepoint tybatis_read_only';

function callsProcedure({ template, once }: Query): boolean {
  // A script's statement may be huge, and is not worth reading in full.
  if (once) return /^\W*call\b/i.test(template.text.slice(0, 100));
  const { opaque, writes, changesData } = effectsOf(template, MYSQL.dialect.lexicon);
  return opaque && writes && !changesData;
}

export class MySqlConnection implements Connection {
  /** Set from `begin` to `commit` or `rollback`. */
  #mode: TransactionMode | undefined;
  /** The latest statement began inside a transaction. The server ends that by itself in a deadlock. */
  #wasOpen = false;
  /** The latest statement was a procedure that rolled back, which it can do and still succeed. */
  #procedureRolledBack = false;
  /** The counts from before the latest statement, if that calls a procedure inside a transaction. */
  #endings: Endings | undefined;
  /** A cancel has been sent since the latest statement began. */
  #isCancelled = false;
  /** The latest cursor, whose rows may still be arriving. */
  #cursor: MySqlCursor | undefined;
  /** A script may turn autocommit off. A connection whose settings a script has changed is not used again. */
  #script: MySqlScript | undefined;

  constructor(
    private readonly commands: Commands,
    private readonly lifecycle: Lifecycle,
  ) {}

  get #open(): boolean {
    return (this.commands.wire.status & STATUS.inTransaction) !== 0;
  }

  get usable(): boolean {
    return (
      !this.commands.wire.lost &&
      (this.#script?.hasSettings === true || (this.commands.wire.status & STATUS.autoCommit) !== 0)
    );
  }

  get inTransaction(): boolean {
    return this.#open || this.#mode !== undefined;
  }

  get serverId(): number {
    return this.commands.wire.client.threadId;
  }

  /** Waits for the rows of a cursor. It may have lost a deadlock since it was last read, and the transaction too. */
  async #free(): Promise<void> {
    const cursor = this.#cursor;
    if (!cursor) return;
    await cursor.setAside();
    this.#cursor = undefined;
    if (!cursor.failure) return;
    await this.commands.refreshStatus();
    if (this.checkTransaction() === 'rolled-back') throw transactionAborted(cursor.failure);
  }

  /** Readies the connection, runs the work, and learns what a failure did to the transaction. */
  async #guarded<T>(queries: readonly Query[], work: () => Promise<T>): Promise<T> {
    if (this.#cursor) await this.#free();
    this.#procedureRolledBack = false;
    this.#isCancelled = false;
    this.#endings = this.#open && queries.some(callsProcedure) ? await countEndings(this.commands) : undefined;
    // Also after DDL, which commits.
    if (this.#mode && !this.#open) await this.#start(this.#mode);
    this.#wasOpen = this.#open;
    try {
      const result = await work();
      this.#wasOpen = this.#open;
      if (this.#endings) await this.#checkProcedure();
      return result;
    } catch (error) {
      if (this.usable && error instanceof TybatisError && error.cause) {
        await this.commands.refreshStatus().catch(() => undefined);
        await this.#checkProcedure().catch(() => undefined);
      }
      throw error;
    }
  }

  async #start({ isolation, readOnly }: TransactionMode): Promise<void> {
    if (isolation) await this.commands.text(`set transaction isolation level ${isolation.replace('_', ' ')}`);
    await this.commands.text(`start transaction${readOnly ? ' read only' : ''}`);
  }

  /** A statement of a batch has ended the transaction. Those after it must not commit by themselves. */
  async #resume(): Promise<void> {
    if (!this.#mode) return;
    await this.#checkProcedure();
    await this.#start(this.#mode);
    if (this.#endings) this.#endings = await countEndings(this.commands);
  }

  async #checkProcedure(): Promise<void> {
    if (!this.#endings) return;
    this.#procedureRolledBack ||= mayHaveRolledBack(this.#endings, await countEndings(this.commands), this.#open);
  }

  /** MariaDB can answer a write that is killed while it is planned as one that matched no row. */
  #assertNotKilled({ template }: Query, matchedNothing: boolean): void {
    if (!this.#isCancelled || !matchedNothing) return;
    const { changesData, commits } = effectsOf(template, MYSQL.dialect.lexicon);
    if (changesData && !commits) throw new DatabaseError('timeout', 'the statement was stopped before it wrote');
  }

  async #run(query: Query, catalog?: Catalog): Promise<Outcome> {
    const { commands } = this;
    if (!query.keys) {
      const { headers, rows } = await commands.run(query);
      const count = headers[0]?.affectedRows ?? rows;
      this.#assertNotKilled(query, count === 0);
      return { count };
    }
    const { insert } = commands.statement(query.template);
    const reader = new KeyReader(catalog ?? new Catalog(commands), insert, query.values);
    await reader.prepare();
    const returned = new CellSink();
    const { headers, rows } = await commands.run({ ...query, sink: returned });
    this.#assertNotKilled(query, (headers[0]?.affectedRows ?? rows) === 0);
    // MariaDB's own RETURNING.
    if (headers.length === 0) return { count: rows, keys: pickKeys(returned.rows, query.keys) };
    return { count: headers[0].affectedRows, keys: await reader.read(headers[0]) };
  }

  execute(query: Query): Promise<Outcome> {
    return this.#guarded([query], () => this.#run(query));
  }

  executeMany(queries: readonly Query[]): Promise<Outcome[]> {
    return this.#guarded(queries, async () => {
      const batch = new Batch(this.commands, queries, {
        run: (query, catalog) => this.#run(query, catalog),
        resume: () => this.#resume(),
      });
      const outcomes = await batch.run();
      if (this.#isCancelled)
        for (const [at, { count }] of outcomes.entries()) this.#assertNotKilled(queries[at], count === 0);
      return outcomes;
    });
  }

  call(query: Query): Promise<Outcome> {
    return this.#guarded([query], () => callRoutine(query, (step) => this.#run(step)));
  }

  async openCursor(query: Query, fetchSize: number, writes: boolean): Promise<RowCursor> {
    const cursor = await this.#guarded([query], async () => {
      const started = new MySqlCursor(this.commands, query, fetchSize, this);
      // Closing a cursor kills its statement, so a write must be over before its first row is given.
      if (writes) await started.complete();
      this.#assertNotKilled(query, writes && started.isEmpty);
      return started;
    });
    this.#cursor = cursor;
    const whenEnded = async (): Promise<void> => {
      if (this.#cursor === cursor) await this.#free();
    };
    return {
      fetch: () =>
        cursor.fetch().catch(async (error: unknown) => {
          if (cursor.failure) await whenEnded().catch(() => undefined);
          throw error;
        }),
      close: () => cursor.close().then(whenEnded),
    };
  }

  async openScript(): Promise<Script> {
    const guard = async (query: Query, work: () => Promise<Outcome>): Promise<Outcome> => {
      const outcome = await this.#guarded([query], work);
      this.#assertNotKilled(query, outcome.count === 0);
      return outcome;
    };
    // A script may change the database or the mode that statements were prepared in.
    this.commands.wire.forgetPrepared();
    this.#script = new MySqlScript(this.commands, guard, this.#script);
    return await this.#script.open();
  }

  describe(query: Query): Promise<ColumnDescription[]> {
    return describeStatement(this.commands.wire, this.commands.statement(query.template));
  }

  keysOf(path: readonly string[]): Promise<TableKeys> {
    return this.#guarded([], () => readKeys(this.commands, path));
  }

  begin(mode: TransactionMode): void {
    this.#mode = mode;
  }

  async savepoint(sql: string): Promise<void> {
    await this.#guarded([], () => this.commands.text(sql));
  }

  async commit(): Promise<void> {
    await this.#free();
    this.#mode = undefined;
    this.#wasOpen = false;
    if (!this.#open) return;
    if (this.commands.wire.lost) throw connectionLost(this.commands.wire.lost);
    await this.commands.text('commit').catch((error: unknown) => {
      throw commitFailure(error);
    });
  }

  async rollback(): Promise<void> {
    await this.#cursor?.close();
    this.#cursor = undefined;
    this.#mode = undefined;
    this.#wasOpen = false;
    if (this.#open) await this.commands.text('rollback');
  }

  checkTransaction(): TransactionHealth {
    return this.#procedureRolledBack || (this.#wasOpen && !this.#open) ? 'rolled-back' : 'intact';
  }

  async withoutWrites<T>(work: () => Awaitable<T>): Promise<T> {
    if (this.inTransaction) return this.#undoingWrites(work);
    this.begin({ readOnly: true });
    try {
      return await work();
    } finally {
      await this.rollback();
    }
  }

  /** A transaction that has begun cannot be made read-only, so a write is found afterwards and undone. */
  async #undoingWrites<T>(work: () => Awaitable<T>): Promise<T> {
    await this.savepoint(GUARD);
    const before = await countWrites(this.commands);
    try {
      const result = await work();
      if ((await countWrites(this.commands)) !== before) throw readOnlyViolation();
      return result;
    } catch (error) {
      // If the write cannot be undone, the transaction must not be committed.
      if (this.usable && this.#open) await this.commands.text(`rollback to ${GUARD}`).catch(() => this.close(true));
      throw error;
    }
  }

  async clear({ locks, variables }: Leftovers): Promise<void> {
    if (locks) await this.commands.text('do release_all_locks()');
    if (variables.length > 0) await this.commands.text(`set ${variables.map((name) => `${name} = null`).join(', ')}`);
  }

  lockWaits(): Promise<LockWait[]> {
    return lockWaits(this.commands);
  }

  cancel(): Promise<void> {
    this.#isCancelled = true;
    return this.lifecycle.cancel();
  }

  close(force = false): Promise<void> {
    if (force) this.commands.wire.fail(new Error('it was closed while in use'));
    return this.lifecycle.close(force);
  }
}
