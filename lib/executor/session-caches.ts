import type { CacheEntry } from '../cache/entry.js';
import type { NamespaceCache } from '../cache/namespace-cache.js';
import { TransactionalCaches } from '../cache/transactional-caches.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { Effects } from '../sql/effects.js';
import { asTybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import { atMostUntil, before, type Deadline } from '../transaction/deadline.js';
import type { Transaction } from '../transaction/transaction.js';
import type { KeptResult } from './kept-result.js';
import type { Resources } from './resources.js';

const MOST_RESULTS = 10_000;
/** How long a namespace stays closed for a write whose outcome is unknown. */
const UNKNOWN_OUTCOME_MS = 60_000;

/** One session's own cache, and its view of the second-level caches. */
export class SessionCaches {
  #local: Map<string, KeptResult> | undefined;
  #shared: TransactionalCaches | undefined;
  /** For how long its selects may give other rows than anyone else's, as after `set search_path`. */
  #apart: 'no' | 'transaction' | 'session' = 'no';

  constructor(
    private readonly resources: Resources,
    private readonly transaction: Transaction,
    /** Whether results are kept from one call to the next. */
    readonly keepsResults: boolean,
  ) {}

  get #transactional(): TransactionalCaches {
    this.#shared ??= new TransactionalCaches();
    return this.#shared;
  }

  get isSessionApart(): boolean {
    return this.#apart === 'session';
  }

  #namespaceOf(statement: StatementModel): NamespaceCache | undefined {
    return statement.cache && this.resources.caches.get(statement.cache.namespace);
  }

  local(key: string): KeptResult | undefined {
    return this.#local?.get(key);
  }

  keep(key: string, result: KeptResult): void {
    if (!this.keepsResults) return;
    if (!this.#local || this.#local.size >= MOST_RESULTS) this.#local = new Map();
    this.#local.set(key, result);
  }

  clearLocal(): void {
    this.#local = undefined;
  }

  /** The second-level cache that serves a select in this session, if any does. */
  sharedFor(statement: StatementModel): NamespaceCache | undefined {
    return statement.useCache && this.#apart === 'no' ? this.#namespaceOf(statement) : undefined;
  }

  async get(cache: NamespaceCache, key: string, deadline: Deadline | undefined): Promise<CacheEntry | undefined> {
    const { transaction } = this;
    const { autoCommit, isolation } = transaction.settings;
    const terms = {
      signal: deadline?.signal,
      current: !transaction.isOpen || isolation === 'READ_COMMITTED',
      // An entry may be newer than the snapshot, and a serialisable read must be known to the server.
      takesEntries: autoCommit || (isolation !== 'REPEATABLE_READ' && isolation !== 'SERIALIZABLE'),
      // The session that is loading the key may be the one that waits for this.
      mayBlock: transaction.suspended.length === 0,
    };
    return await before(deadline, this.#transactional.get(cache, key, terms));
  }

  put(cache: NamespaceCache, key: string, entry: CacheEntry): void {
    const { autoCommit, isolation } = this.transaction.settings;
    const readsUncommitted = !autoCommit && isolation === 'READ_UNCOMMITTED';
    if (!readsUncommitted && this.#apart === 'no') this.#transactional.put(cache, key, entry);
  }

  /** Forgets what a statement makes stale: the session's results, and with `flushes` its namespace's. */
  invalidate(statement: StatementModel, flushes: boolean): void {
    this.#local = undefined;
    const cache = flushes ? this.#namespaceOf(statement) : undefined;
    if (cache) this.#transactional.clear(cache);
  }

  invalidateAll(): void {
    this.#local = undefined;
    for (const cache of this.resources.caches.values()) this.#transactional.clear(cache);
  }

  /** Call before the connection is used. From then on, its reads may miss what others commit. */
  start(): void {
    if (this.resources.caches.size > 0) this.#transactional.start();
  }

  /** Call before each statement is sent. If it may commit, the caches that it empties are closed first. */
  beforeSending(effects: Effects, deadline: Deadline | undefined): Awaitable<void> {
    if (effects.opaque || effects.changesSettings || effects.changesSession) this.#setApart(effects);
    this.start();
    const shared = this.#shared;
    if (!shared) return undefined;
    const commitsNow = effects.commits || (this.transaction.settings.autoCommit && !this.transaction.isOpen);
    return commitsNow && shared.hasUnheldWrites ? before(deadline, shared.holdWrites()) : undefined;
  }

  #setApart({ changesSettings, changesSession, variables }: Effects): void {
    this.#local = undefined;
    if (changesSettings) this.#shared?.dropEntries();
    if (changesSession || variables.length > 0) this.#apart = 'session';
    else if (this.#apart === 'no') this.#apart = 'transaction';
  }

  /** Call after a statement that may have committed the transaction's writes so far. */
  afterImplicitCommit(deadline: Deadline | undefined): Awaitable<void> {
    return this.#shared?.releaseWrites(deadline);
  }

  /** Call when the connection was lost under something that commits. The server may still be at work on it. */
  afterUnknownOutcome(): void {
    for (const reopen of this.#shared?.prolongWrites() ?? []) this.resources.activity.later(UNKNOWN_OUTCOME_MS, reopen);
  }

  /** After a rollback to a savepoint, what was read may hold writes that are undone. */
  dropReads(): void {
    this.#local = undefined;
    this.#shared?.dropEntries();
  }

  /** Runs the commit, and then empties and fills the second-level caches. */
  commit(commit: () => Awaitable<void>, deadline: Deadline | undefined): Awaitable<void> {
    if (this.#apart === 'transaction') this.#apart = 'no';
    const shared = this.#shared;
    if (!shared) return commit();
    const watched = async (): Promise<void> => {
      try {
        await commit();
      } catch (error) {
        if (asTybatisError(error).code === 'commit-unknown') this.afterUnknownOutcome();
        throw error;
      }
    };
    // A commit that is late fails by itself, and must run all the same to end the transaction.
    return atMostUntil(deadline, shared.holdWrites()).then(() => shared.commit(watched, deadline));
  }

  /** For work that has committed by itself, or needs no commit. `released` is the return of its connection. */
  commitAfter(released: Awaitable<void>, deadline: Deadline | undefined): Awaitable<void> {
    return this.#shared || this.#apart !== 'no' ? this.commit(() => released, deadline) : released;
  }

  rollback(deadline: Deadline | undefined): Awaitable<void> {
    // A routine may have committed the writes before it.
    if (this.#apart !== 'no') void this.#shared?.holdWrites();
    if (this.#apart === 'transaction') this.#apart = 'no';
    this.#local = undefined;
    return this.#shared?.rollback(deadline);
  }
}
