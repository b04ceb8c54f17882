import type { Isolation } from '../driver/seam.js';
import type { BatchResult } from '../executor/batch-queue.js';
import type { ResultHandler } from '../executor/cursor.js';
import type { CallOptions } from '../executor/options.js';
import type { Page, PageOptions } from '../executor/page.js';
import type { ScriptSource } from '../executor/script-source.js';
import type { Configuration } from '../mapping/configuration.js';
import type { MapperClass } from '../mapping/mapper.js';
import type { ExecutorType } from '../mapping/settings.js';
import type { AnyId, CallArguments, CheckedId, Declared, Mappers, ParameterOf, ResultOf } from './statement-types.js';

/** Gives mapper objects. */
export interface MapperProvider {
  /** A mapper class that is listed under `mappers`. */
  getMapper<T>(type: MapperClass<T>): T;
  /** A namespace whose types `tybatis types` wrote. A select gives a list. */
  getMapper<Name extends keyof Mappers>(namespace: Name): Mappers[Name];
  /** A namespace behind an interface. A select gives a list, unless `methods` declares it with `returns`. */
  getMapper<T = Record<string, (...args: unknown[]) => Promise<unknown>>>(
    namespace: string,
    ...methods: Declared<NoInfer<T>>
  ): T;
}

/** Runs statements. Calls made at once run in the order made. */
export interface SqlSession extends MapperProvider, AsyncDisposable {
  /** The one result, or null. Several are an error. */
  selectOne<T = unknown, Id extends AnyId = string>(
    id: CheckedId<Id>,
    ...args: CallArguments<Id>
  ): Promise<ResultOf<Id, T> | null>;
  selectList<T = unknown, Id extends AnyId = string>(
    id: CheckedId<Id>,
    ...args: CallArguments<Id>
  ): Promise<ResultOf<Id, T>[]>;
  /** The results by the value of one property, for a statement with no parameter. */
  selectMap<Key = unknown, T = unknown, Id extends AnyId = string>(
    id: CheckedId<Id>,
    mapKey: undefined extends ParameterOf<Id> ? string : never,
  ): Promise<Map<Key, ResultOf<Id, T>>>;
  /** The results by the value of one property. */
  selectMap<Key = unknown, T = unknown, Id extends AnyId = string>(
    id: CheckedId<Id>,
    parameter: ParameterOf<Id>,
    mapKey: string,
    options?: CallOptions,
  ): Promise<Map<Key, ResultOf<Id, T>>>;
  /** Streams the results. Nothing runs until the first is asked for. */
  selectCursor<T = unknown, Id extends AnyId = string>(
    id: CheckedId<Id>,
    ...args: CallArguments<Id>
  ): AsyncIterableIterator<ResultOf<Id, T>>;
  /** Pages in the database. With a joined result map it counts parents. */
  selectPage<T = unknown, Id extends AnyId = string>(
    id: CheckedId<Id>,
    parameter: ParameterOf<Id>,
    options: PageOptions,
  ): Promise<Page<ResultOf<Id, T>>>;
  /** Streams the results to a handler, and then the rows of a routine's OUT cursors. */
  select<T = unknown, Id extends AnyId = string>(
    id: CheckedId<Id>,
    parameter: ParameterOf<Id>,
    handler: ResultHandler<ResultOf<Id, T>>,
    options?: CallOptions,
  ): Promise<void>;
  /** Gives the row count. */
  insert<Id extends AnyId = string>(id: CheckedId<Id>, ...args: CallArguments<Id>): Promise<number>;
  /** Gives the number of rows that matched. */
  update<Id extends AnyId = string>(id: CheckedId<Id>, ...args: CallArguments<Id>): Promise<number>;
  /** Gives the row count. */
  delete<Id extends AnyId = string>(id: CheckedId<Id>, ...args: CallArguments<Id>): Promise<number>;
  /** Sends the queued writes of a BATCH session. */
  flushStatements(options?: Pick<CallOptions, 'signal' | 'timeoutMs'>): Promise<BatchResult[]>;
  /** Once it resolves, the data is stored. If it fails, the transaction is over. */
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** Empties the session's own cache. */
  clearCache(): Promise<void>;
  /** Rolls back what is not committed, and gives the connection back. Safe to call twice. */
  close(): Promise<void>;
}

/** Options of `openSession`. */
export interface SessionOptions {
  readonly autoCommit?: boolean | undefined;
  readonly executorType?: ExecutorType | undefined;
  readonly isolation?: Isolation | undefined;
  readonly readOnly?: boolean | undefined;
}

/**
 * What `transaction` does inside another one. `NESTED` sets a savepoint. `REQUIRED` joins it, and its failure dooms it.
 * `REQUIRES_NEW` runs a transaction of its own, on another connection. `NOT_SUPPORTED` runs with none.
 */
export type Propagation = 'NESTED' | 'REQUIRED' | 'REQUIRES_NEW' | 'NOT_SUPPORTED';

/** Options of `transaction`. */
export interface TransactionOptions extends Omit<SessionOptions, 'autoCommit'> {
  /** How many more times to run the whole function after a deadlock or a serialisation failure. Default 0. */
  readonly retries?: number | undefined;
  /** Default `NESTED`. */
  readonly propagation?: Propagation | undefined;
  /** The time for the whole transaction, its retries and its commit included. */
  readonly timeoutMs?: number | undefined;
  /** Stops the transaction and rolls it back. */
  readonly signal?: AbortSignal | undefined;
}

/** Options of `runScript`. They cover the whole script. */
export type ScriptOptions = Pick<CallOptions, 'timeoutMs' | 'signal'>;

/** Holds the mappers and the pool. An application needs one for each database. */
export interface SqlSessionFactory extends MapperProvider, AsyncDisposable {
  readonly configuration: Configuration;
  /** Safe for concurrent use. It joins the caller's `transaction`, and outside one it commits each call. */
  readonly sharedSession: SqlSession;
  /** The session takes a connection at its first use, and keeps it until it is closed. */
  openSession(options?: SessionOptions): SqlSession;
  /** Commits if `work` resolves and rolls back if it throws. Inside another transaction it is a savepoint. */
  transaction<T>(work: (session: SqlSession) => T | Promise<T>, options?: TransactionOptions): Promise<T>;
  /** Runs `callback` once the caller's transaction is stored, never if it is undone, and at once outside one. */
  afterCommit(callback: () => unknown): void;
  /** Runs SQL statements one by one, such as a schema or a dump, up to the first that fails. It closes a stream. */
  runScript(script: ScriptSource, options?: ScriptOptions): Promise<void>;
  /** Waits for running calls and transactions, and then closes every connection. Safe to call twice. */
  close(): Promise<void>;
}
