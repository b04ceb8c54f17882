import type { NamespaceCache } from '../cache/namespace-cache.js';
import { TransactionalCaches } from '../cache/transactional-caches.js';
import { connectionLost, transactionAborted } from '../driver/failures.js';
import type { Loan } from '../driver/replicas.js';
import type { Connection, Query, TransactionMode } from '../driver/seam.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { Awaitable } from '../support/objects.js';
import type { Limit } from './limit.js';
import type { Runtime } from './runtime.js';

/** Runs work as one call of a session. Lazy properties load through it. */
export type Host = <T>(work: (call: Call) => Promise<T>) => Awaitable<T>;

export interface ContextOptions extends TransactionMode {
  readonly autoCommit: boolean;
  readonly batch: boolean;
  /** Whether results are kept from one call to the next. */
  readonly keepsResults: boolean;
  readonly lazyHost: Host;
  /** For objects that all callers share: it belongs to no session and joins no transaction. */
  readonly detachedHost: Host;
}

/** One call of a session. */
export interface Call {
  readonly context: Context;
  readonly limit: Limit | undefined;
  /** Once a part of the call needs the primary, all the rest goes there. */
  primary: boolean;
}

/** A write that waits for the flush. */
export interface Queued {
  readonly statement: StatementModel;
  readonly parameter: unknown;
  readonly query: Query;
}

const MOST_RESULTS = 10_000;

/** The state of one session: its connection, its transaction, and what it has cached and queued. */
export class Context {
  #connection: Connection | undefined;
  #replica: Loan | undefined;
  #inTransaction = false;
  #results: Map<string, readonly unknown[]> | undefined;
  #caches: TransactionalCaches | undefined;
  #cursors: Set<() => Promise<void>> | undefined;
  queue: Queued[] = [];
  /** It has sent a write since the last commit or rollback. */
  dirty = false;
  readOnly: boolean;
  /** A savepoint could not be rolled back, so the transaction must not be committed. */
  doomedBy: unknown;

  constructor(
    readonly runtime: Runtime,
    readonly options: ContextOptions,
  ) {
    this.readOnly = options.readOnly === true;
  }

  get hasConnection(): boolean {
    return this.#connection !== undefined;
  }

  /** Whether its next statement is sure to see what others have committed. */
  get readsAreCurrent(): boolean {
    return !this.#inTransaction || this.options.isolation === 'READ_COMMITTED';
  }

  get caches(): TransactionalCaches {
    return (this.#caches ??= new TransactionalCaches());
  }

  /** What ends each open cursor. */
  get cursors(): Set<() => Promise<void>> {
    return (this.#cursors ??= new Set());
  }

  cacheOf(statement: StatementModel): NamespaceCache | undefined {
    return statement.cache && this.runtime.caches.get(statement.cache.namespace);
  }

  result(key: string): readonly unknown[] | undefined {
    return this.#results?.get(key);
  }

  keepResult(key: string, items: readonly unknown[]): void {
    if (!this.options.keepsResults) return;
    if (!this.#results || this.#results.size >= MOST_RESULTS) this.#results = new Map();
    this.#results.set(key, items);
  }

  clearResults(): void {
    this.#results = undefined;
  }

  /** Forgets what a statement is about to make stale. */
  invalidate(statement: StatementModel, flushesNamespace: boolean): void {
    this.#results = undefined;
    const cache = flushesNamespace ? this.cacheOf(statement) : undefined;
    if (cache) this.caches.clear(cache);
  }

  /** The connection for the call's next statement, inside the transaction if the session has one. */
  connection(call: Call): Awaitable<Connection> {
    const { replicas, caches, pool } = this.runtime;
    if (this.#inTransaction) return this.#connection as Connection;
    if (caches.size > 0) this.caches.start();
    const mayUseReplica = replicas !== undefined && this.options.autoCommit && !call.primary;
    if (mayUseReplica || this.#connection?.usable === false) return this.#connect(call, mayUseReplica);
    const connection = this.#connection ?? pool.acquire(call.limit?.signal);
    return connection instanceof Promise ? connection.then((got) => this.#use(got)) : this.#use(connection);
  }

  async #connect(call: Call, mayUseReplica: boolean): Promise<Connection> {
    const { replicas, pool } = this.runtime;
    if (mayUseReplica && (this.#replica ??= await replicas?.acquire(call.limit?.signal)))
      return this.#replica.connection;
    // Between transactions, nothing is lost with a connection.
    if (this.#connection?.usable === false) await this.#giveBack();
    return this.#use(this.#connection ?? (await pool.acquire(call.limit?.signal)));
  }

  #use(connection: Connection): Connection {
    this.#connection = connection;
    if (!this.options.autoCommit) {
      connection.begin(this.options);
      this.#inTransaction = true;
    }
    return connection;
  }

  #giveBack(): Awaitable<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    return connection && this.runtime.pool.release(connection);
  }

  /** Call after each call. With auto-commit, what it did is by now committed. */
  endCall(): Awaitable<void> {
    if (!this.options.autoCommit || (!this.#replica && !this.#caches)) return undefined;
    const replica = this.#replica;
    this.#replica = undefined;
    const released = Promise.resolve(replica?.pool.release(replica.connection));
    return this.#caches ? this.#caches.commit(() => released) : released;
  }

  async #endTransaction(): Promise<Connection | undefined> {
    for (const close of this.#cursors ?? []) await close().catch(() => undefined);
    const connection = this.#inTransaction ? this.#connection : undefined;
    this.#results = undefined;
    this.#inTransaction = this.dirty = false;
    this.queue = [];
    return connection;
  }

  async commit(): Promise<void> {
    const connection = await this.#endTransaction();
    const commit = async (): Promise<void> => {
      if (connection?.usable === false) throw connectionLost(new Error('it ended before the commit'));
      if (this.doomedBy) throw transactionAborted(this.doomedBy);
      await connection?.commit();
    };
    try {
      await (this.#caches ? this.#caches.commit(commit) : commit());
    } catch (error) {
      await this.#undo(connection);
      throw error;
    }
  }

  /** A rollback that fails has the same effect: the connection is closed, and the server rolls back. */
  async #undo(connection: Connection | undefined): Promise<void> {
    if (connection?.usable) await connection.rollback().catch(() => undefined);
    if (connection && (!connection.usable || connection.inTransaction)) await this.#giveBack();
  }

  async rollback(): Promise<void> {
    await this.#undo(await this.#endTransaction());
    this.#caches?.rollback();
  }

  /** Rolls back and gives the connection back. As in MyBatis, a session that only read still fills the caches. */
  close(): Awaitable<void> {
    if (!this.#inTransaction && !this.#caches && !this.#cursors) return this.#giveBack();
    return this.#closeTransaction();
  }

  async #closeTransaction(): Promise<void> {
    const publishes = !this.dirty;
    await this.#undo(await this.#endTransaction());
    await this.#giveBack();
    if (publishes) await this.#caches?.commit(() => Promise.resolve());
    else this.#caches?.rollback();
  }
}
