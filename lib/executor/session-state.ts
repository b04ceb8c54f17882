import { TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import type { Deadline } from '../transaction/deadline.js';
import type { Savepoint } from '../transaction/savepoint.js';
import { Transaction, type TransactionSettings } from '../transaction/transaction.js';
import { BatchQueue } from './batch-queue.js';
import type { Cursor } from './cursor.js';
import { GuestWrites } from './guest-writes.js';
import type { LazyHome } from './lazy.js';
import type { Resources } from './resources.js';
import { SessionCaches } from './session-caches.js';
import type { SessionParts, StatementHandler } from './statement-handler.js';

export interface SessionSettings extends TransactionSettings {
  readonly batch: boolean;
}

/** What one session has under way: its transaction, and the caches, queue and cursors that end with it. */
export class SessionState implements SessionParts {
  readonly transaction: Transaction;
  readonly caches: SessionCaches;
  readonly guestWrites: GuestWrites | undefined;
  /** Only a BATCH session has one. */
  readonly queue: BatchQueue | undefined;
  /** Counts the calls made that later reads must come after. */
  writesMade = 0;
  /** A call has been made that writes keys or OUT values to its parameter, and may not have done so yet. */
  mayOweKeys = false;
  #cursors: Set<Cursor> | undefined;

  constructor(
    readonly resources: Resources,
    settings: SessionSettings,
  ) {
    const keepsResults = !settings.standalone && resources.settings.localCacheScope === 'SESSION';
    this.transaction = new Transaction(resources, settings);
    this.caches = new SessionCaches(resources, this.transaction, keepsResults);
    this.guestWrites = settings.autoCommit ? undefined : new GuestWrites(this.transaction);
    this.queue = settings.batch ? new BatchQueue() : undefined;
  }

  /** Sends the queued writes. Undefined if there are none. */
  flush(handler: StatementHandler, lazyHome: LazyHome): Promise<unknown> | undefined {
    return this.queue?.isEmpty === false ? this.queue.flush(handler, lazyHome) : undefined;
  }

  /** Call after each step of a cursor. */
  track(cursor: Cursor): void {
    this.#cursors ??= new Set();
    if (cursor.savepoint) this.#cursors.add(cursor);
    else this.#cursors.delete(cursor);
  }

  async #closeCursors(handler: StatementHandler, within?: Savepoint): Promise<void> {
    for (const cursor of this.#cursors ?? []) {
      if (within && !cursor.savepoint?.isWithin(within)) continue;
      this.#cursors?.delete(cursor);
      await cursor.close(handler, 'interrupted');
    }
  }

  /** Call after each call. With auto-commit, what it did is by now committed. */
  endCall(succeeded: boolean, deadline: Deadline | undefined): Awaitable<void> {
    const { transaction, caches } = this;
    const { autoCommit, standalone } = transaction.settings;
    if (!autoCommit) return undefined;
    if (transaction.isOpen) return standalone ? this.#abandon(succeeded, deadline) : undefined;
    const replica = transaction.releaseReplica();
    const primary = standalone ? transaction.close() : undefined;
    const released = replica && primary ? replica.then(() => primary) : (replica ?? primary);
    return caches.commitAfter(released, deadline);
  }

  /** A call that stands alone has begun a transaction in its own text, and nobody can commit that. */
  async #abandon(succeeded: boolean, deadline: Deadline | undefined): Promise<void> {
    const losesWrites = succeeded && this.transaction.hasChangedData;
    await this.transaction.close(deadline);
    await this.caches.rollback(deadline);
    if (!losesWrites) return;
    const reason = 'the statement began a transaction and did not end it, so it is rolled back';
    throw new TybatisError('transaction-aborted', reason, { hint: 'use transaction(), or end it with commit' });
  }

  /** Sends what is queued and commits. Whatever fails, the transaction is over. */
  async commit(handler: StatementHandler, lazyHome: LazyHome): Promise<void> {
    const { transaction, caches } = this;
    const { deadline } = handler.terms;
    try {
      await this.flush(handler, lazyHome);
      this.queue?.assertNoneDropped();
      if (this.#cursors) await this.#closeCursors(handler);
      caches.clearLocal();
      await caches.commit(() => transaction.commit(deadline), deadline);
    } catch (error) {
      await this.rollback(handler);
      throw error;
    }
  }

  async rollback(handler: StatementHandler): Promise<void> {
    this.queue?.clear();
    await this.#closeCursors(handler);
    await this.transaction.rollback(handler.terms.deadline);
    await this.caches.rollback(handler.terms.deadline);
  }

  /** Rolls back and gives the connection back. As in MyBatis, a session that only read still fills the caches. */
  async close(handler: StatementHandler, lazyHome: LazyHome): Promise<void> {
    const { transaction, caches } = this;
    try {
      if (transaction.settings.autoCommit) await this.flush(handler, lazyHome);
    } finally {
      const publishes = !transaction.isDirty;
      this.queue?.clear();
      if (this.#cursors) await this.#closeCursors(handler);
      const { deadline } = handler.terms;
      await transaction.close(deadline);
      await (publishes ? caches.commitAfter(undefined, deadline) : caches.rollback(deadline));
    }
  }

  async setSavepoint(handler: StatementHandler, lazyHome: LazyHome): Promise<Savepoint> {
    const { isGuest } = handler;
    await this.flush(handler, lazyHome);
    const outer = this.transaction.savepoint;
    this.caches.start();
    const savepoint = await this.transaction.setSavepoint(handler.terms.deadline);
    // What a guest does in a savepoint of its own is not followed, so it cannot be sent again.
    if (isGuest)
      this.guestWrites?.add({ savepoint: outer, depth: handler.terms.depth, changes: true, sawDepth: outer.depth });
    return savepoint;
  }

  async releaseSavepoint(handler: StatementHandler, lazyHome: LazyHome): Promise<void> {
    await this.flush(handler, lazyHome);
    await this.transaction.releaseSavepoint(handler.terms.deadline);
  }

  /** `outerDeadline` is that of the work which goes on afterwards. */
  async rollbackToSavepoint(handler: StatementHandler, outerDeadline: Deadline | undefined): Promise<void> {
    const { savepoint } = this.transaction;
    this.queue?.clear();
    this.caches.dropReads();
    await this.#closeCursors(handler, savepoint);
    await this.transaction.rollbackToSavepoint(handler.terms.deadline);
    await this.guestWrites?.restore(savepoint, outerDeadline);
  }
}
